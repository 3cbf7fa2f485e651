// FsRtlIsNameInExpression. Besides * and ?, an expression has three forms of the DOS wildcards:
// < is a * that stops at the last dot, > is a ? that matches nothing at a dot or the end, and " is a dot or the end.
import { foldCase } from '../rtl/strings.js';

export function wildcardMatcher(expression: string): (name: string) => boolean {
  if (expression === '*') return () => true;
  const folded = foldCase(expression);
  return (name) => matches(folded, foldCase(name));
}

/** Follows every reading at once, so that no expression takes exponential time. */
function matches(expression: string, name: string): boolean {
  const lastDot = name.lastIndexOf('.');
  let states = new Set([0]);
  for (let index = 0; index <= name.length; index++) {
    const character: string | undefined = name[index];
    const next = new Set<number>();
    for (const state of states) {
      const token = expression[state];
      if (token === undefined && character === undefined) return true;
      if (matchesNothing(token, character)) states.add(state + 1);
      if (token === '*' || (token === '<' && index !== lastDot)) next.add(state);
      else if (matchesOne(token, character)) next.add(state + 1);
    }
    states = next;
  }
  return false;
}

function matchesNothing(token: string, character: string | undefined): boolean {
  if (token === '>') return character === undefined || character === '.';
  return token === '"' ? character === undefined : token === '*' || token === '<';
}

function matchesOne(token: string, character: string | undefined): boolean {
  if (token === '>') return character !== '.';
  return token === '"' ? character === '.' : token === '?' || token === character;
}
