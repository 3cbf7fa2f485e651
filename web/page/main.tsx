// The workbench's page.
import { render } from 'preact';
import { App } from './app.js';
import { Projects } from './projects.js';
import { Store } from './store.js';

const store = new Store(new Worker(new URL('worker.js', import.meta.url), { type: 'module' }));
const projects = new Projects(store);
render(<App store={store} projects={projects} />, document.body);
store.attempt(projects.openFirst());
