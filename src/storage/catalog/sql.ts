import type Database from 'better-sqlite3';

/** A connection that prepares each statement once. The type arguments are the callers' word for the rows' shapes. */
export class Sql {
  private readonly statements = new Map<string, Database.Statement>();

  constructor(readonly database: Database.Database) {}

  run(text: string, ...values: unknown[]): number {
    return this.prepared(text).run(...values).changes;
  }

  get<Row>(text: string, ...values: unknown[]): Row | undefined {
    return this.prepared(text).get(...values) as Row | undefined;
  }

  all<Row>(text: string, ...values: unknown[]): Row[] {
    return this.prepared(text).all(...values) as Row[];
  }

  each<Row>(text: string, ...values: unknown[]): IterableIterator<Row> {
    return this.prepared(text).iterate(...values) as IterableIterator<Row>;
  }

  /** The first column of each row. */
  column<Value>(text: string, ...values: unknown[]): Value[] {
    return this.prepared(text)
      .pluck()
      .all(...values) as Value[];
  }

  private prepared(text: string): Database.Statement {
    let statement = this.statements.get(text);
    if (!statement) {
      statement = this.database.prepare(text);
      this.statements.set(text, statement);
    }
    return statement;
  }
}
