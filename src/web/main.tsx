import './base.css';
import './ui/parts.css';
import { render } from 'preact';
import { App } from './frame/app.js';

render(<App />, document.body);
