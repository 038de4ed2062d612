import { defineConfig } from 'vite';

export default defineConfig({
  // Relative, so that a proxy may serve the dashboard under any path.
  base: './',
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    // The Content-Security-Policy allows no data: URL.
    assetsInlineLimit: 0,
    modulePreload: false,
    license: { fileName: 'licenses.md' },
    reportCompressedSize: false,
    // hls.js is one large piece, which is fetched only when something is played.
    chunkSizeWarningLimit: 1000,
  },
  // For `npx vite src/web`, beside `tsrec up`.
  server: { proxy: { '/api': { target: 'http://127.0.0.1:8080' } } },
});
