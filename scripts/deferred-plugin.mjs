// An esbuild plugin that has some libraries load at first use: they compute tables as they load, and most runs need none.
// A module that reads one of their exports at its top level defeats this.
const DEFERRED = /^(@noble\/|des\.js$|@rgrove\/parse-xml$)/;
const namespace = 'deferred';

export const deferredPlugin = {
  name: 'deferred-libraries',
  setup(build) {
    build.onResolve({ filter: DEFERRED }, ({ path, importer, pluginData, resolveDir, ...from }) => {
      if (pluginData === namespace || importer.includes('node_modules')) return undefined;
      if (from.namespace !== namespace) return { path, namespace };
      // Their CommonJS files require Node's modules, which a bundle that is an ES module cannot.
      return build.resolve(path, { kind: 'import-statement', resolveDir, pluginData: namespace });
    });
    build.onLoad({ filter: /./, namespace }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => name !== 'default');
      const getters = names.map((name) => `get ${name}() { return require('${path}').${name}; }`);
      return { contents: `module.exports = { ${getters} };`, resolveDir: build.initialOptions.absWorkingDir };
    });
  },
};
