// CommonJS, since only `require` can load a bundled library when it is first needed and without waiting.
module.exports = () => require('des.js');
