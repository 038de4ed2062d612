/** The library. Whatever is exported here keeps working in every later release. */

export * from './cluster/client.js';
export type { HlsOptions, RecasterProps, SourceProps, TargetProps } from './recorder/prop-types.js';
export type { ErrorCallback, EventCallback, NodeInfo, Recorder, RecorderOptions } from './recorder/recorder.js';
export { createRecorder } from './recorder/recorder.js';
export { type ErrorCode, TsrecError } from './spec/errors.js';
export type { Alarm, RecorderEvent, RecorderEventType, RecorderState } from './spec/events.js';
