// What Grafana does to a query before a database sees it. A macro or variable that is not known here is an error.
const sqlLiteral = (value) => `'${value.replaceAll("'", "''")}'`;

function regexOf(values) {
  const escaped = values.map((value) =>
    value.replace(/[^\w\s'"=,:-]/g, (char) => (char < '\x7f' ? `\\${char}` : char)),
  );
  return escaped.length === 1 ? escaped[0] : `(${escaped.join('|')})`;
}

/** `view` has `from`, `to` and `step` in milliseconds, and `values`: each variable's list, or its custom All as text. */
export function expand(text, language, { from, to, step, values }) {
  const globals = { __from: from, __to: to, __interval_ms: step, __interval: `${step / 1000}s` };
  const macros =
    language === 'sql'
      ? {
          __unixEpochNanoFrom: () => `${from}000000`,
          __unixEpochNanoTo: () => `${to}000000`,
          __timeGroupAlias: (column, length) =>
            `floor(extract(epoch from ${column})/${parseFloat(length)})*${parseFloat(length)} AS "time"`,
        }
      : {};
  if (language !== 'sql') globals.timeFilter = `time >= ${from}ms and time <= ${to}ms`;
  return text
    .replace(/\$(\w+)|\$\{(\w+)(?::(\w+))?\}/g, (whole, bare, braced, format) => {
      const name = bare ?? braced;
      if (name in macros) return whole;
      if (name in globals) return globals[name];
      if (typeof values[name] === 'string') return values[name];
      if (values[name] && format === 'regex') return regexOf(values[name]);
      if (values[name] && language === 'sql' && !format) return values[name].map(sqlLiteral).join();
      throw new Error(`cannot expand ${whole}`);
    })
    .replace(/\$(__\w+)\(([^)]*)\)/g, (_, name, list) => macros[name](...list.split(',').map((word) => word.trim())));
}

/** Loads a dashboard: its variables in order, then its panels and annotation. `run` gives a query's rows. */
export async function openDashboard(dashboard, { language, run }, range, chosen = {}) {
  const view = { ...range, values: {} };
  const ask = (text) => run(expand(text, language, view));
  const options = {};
  for (const { name, type, query, includeAll, allValue } of dashboard.templating.list) {
    if (type === 'datasource') continue;
    const all = type === 'custom' ? query.split(',') : (await ask(query)).map((row) => row.name ?? row.value);
    options[name] = [...new Set(all)].sort();
    view.values[name] = chosen[name] ?? (includeAll ? (allValue ?? options[name]) : options[name].slice(0, 1));
  }
  const rowsOf = (target) => ask(target.rawSql ?? target.query);
  const panels = {};
  for (const { title, targets } of dashboard.panels) panels[title] = (await Promise.all(targets.map(rowsOf))).flat();
  return { options, panels, annotations: await rowsOf(dashboard.annotations.list[0].target) };
}
