export const basic = (name, password) => ({
  headers: { authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` },
});

/** The hash of `sécret`, at a cost of 4. */
export const HASH = '$2a$04$tEROGupPUCOOl5VOsJ4Yk.G5knYEGADanJ6Qgk.grP0XQy8nM5e8K';
