/** Tells SQL from other text, which is the evidence that makes a method of an unknown object an SQL sink. */
import { UNKNOWN_TEXT } from '../../taint/facts';

/** Comments, and words that only say how the statement after them is run. */
const PREAMBLE =
  /^(?:[\s(;\ufffc]|(?:--|#)[^\n]*\n|\/\*.*?\*\/|(?:explain|analyze|verbose|query plan)\b|(?:begin|start transaction)\b[^;]*;)*/is;

/** Each has enough of its grammar to differ from a sentence or a shell command that starts with the same word. */
const STATEMENTS = [
  /select\b.*\bfrom\b|select\s+(distinct\s+)?[\w*@.]+\s*[(,]|select\s+('|\d+\s+where\b)|with\s.+\bas\s*(\w+\s+)*\(|values\s*\(/,
  /(insert|replace|merge|upsert)\s+(\w+\s+)*into\b|update\s.+\bset\b|delete\s+(\w+\s+)?from\b/,
  /(create|drop|alter|truncate|lock|optimize|repair|rename|refresh|comment\s+on)\s+(\w+\s+){0,3}(tables?|index|view|database|schema|user|role|trigger|function|procedure|sequence|extension|column)\b/,
  /call\s+[\w.]+\s*\(|exec(ute)?\s+[\w.]+\s+[@']|pragma\s|attach\s.+\bas\b|vacuum\s+into\b|declare\s.+\bcursor\b/,
  /show\s+(full\s+)?(tables?|columns|create|databases|index|grants|variables)\b|set\s+(search_path|role|names|session|local|global|time\s+zone)\b/,
  /grant\s.+\bto\b|revoke\s.+\bfrom\b|copy\s.+\b(from|to)\s+('|stdin|stdout|program)|load\s+data\b/,
];
const STATEMENT = new RegExp(`^(?:${STATEMENTS.map(({ source }) => source).join('|')})`, 'is');
/** In capitals, the first word is enough. */
const KEYWORD = /^(SELECT|DESCRIBE|DESC|USE|TRUNCATE|VACUUM|REINDEX|LISTEN|NOTIFY|SAVEPOINT|EXEC|CALL|SHOW)\s/;
const CLAUSE = /\b(WHERE|ORDER BY|GROUP BY|VALUES)\s/;

export function readsAsSql(text: string): boolean {
  const statement = text.replace(PREAMBLE, '');
  return STATEMENT.test(statement) || KEYWORD.test(statement) || (text.startsWith(UNKNOWN_TEXT) && CLAUSE.test(text));
}
