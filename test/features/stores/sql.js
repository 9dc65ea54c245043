const ROUTE_COLUMNS =
  'id path service_id url strip_prefix retryable sensitive_headers custom_sensitive_headers enable router_name'.split(
    ' ',
  );
const RULE_COLUMNS = 'id route_id rule expected_result location enable sort_num'.split(' ');
const FLAGS = new Set(['strip_prefix', 'retryable', 'custom_sensitive_headers', 'enable']);

const fieldOf = (column) => column.replaceAll(/_(.)/g, (_, letter) => letter.toUpperCase());
const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value));

/**
 * The contract's client for a database. `execute` runs statements, and `select(columns, rest)` gives rows as
 * lists of values.
 */
export function sqlClient(execute, select) {
  const insert = (table, columns, record) =>
    `INSERT INTO ${table} (${columns}) VALUES (${columns.map((column) => literal(record[fieldOf(column)]))});`;
  const deletion = (id) =>
    `DELETE FROM zuul_route_config WHERE id = ${literal(id)}; DELETE FROM zuul_route_config_rule WHERE route_id = ${literal(id)};`;
  const records = async (columns, rest) =>
    (await select(columns, rest)).map((row) =>
      Object.fromEntries(
        columns.map((column, index) => [
          fieldOf(column),
          FLAGS.has(column) ? Boolean(row[index]) : row[index],
        ]),
      ),
    );
  return {
    write: (route, rules) =>
      execute(
        `BEGIN; ${deletion(route.id)} ${insert('zuul_route_config', ROUTE_COLUMNS, route)} ${rules.map((rule) => insert('zuul_route_config_rule', RULE_COLUMNS, rule)).join(' ')} COMMIT;`,
      ),
    remove: (id) => execute(deletion(id)),
    read: async (id) => ({
      route: (await records(ROUTE_COLUMNS, `FROM zuul_route_config WHERE id = ${literal(id)}`))[0],
      rules: await records(RULE_COLUMNS, `FROM zuul_route_config_rule WHERE route_id = ${literal(id)}`),
    }),
  };
}
