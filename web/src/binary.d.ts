// The build embeds these files as bytes.

declare module "*.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

declare module "*.ldd" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
