// Holds two transcripts against a table of docs/compatibility.md.

import { ABSENT, type Difference, differences, facts } from "./shape";
import type { Entry } from "./transcript";

interface Listed {
  /** A request's name, or `any`. */
  request: string;
  difference: Difference;
}

const codeSpans = (cell: string) => [...cell.matchAll(/`([^`]+)`/g)].map(([, span = ""]) => span);

/** The first table under `## heading`. Its columns are requests, real, Postern and why. */
export function listedUnder(manual: string, heading: string): Listed[] {
  const section = manual.split(/^## /m).find((text) => text.startsWith(`${heading}\n`));
  const rows = /(^\|.*\n)+/m.exec(section ?? "")?.[0].trim();
  if (!rows) throw new Error(`no table under "${heading}"`);
  return rows
    .split("\n")
    .slice(2)
    .flatMap((row) => {
      const [, requests = "", real = "", postern = "", why = ""] = row.split("|");
      const [theirs, ours] = [codeSpans(real), codeSpans(postern)];
      // One `absent` stands for as many as the other side needs.
      const partner = (spans: string[], index: number) =>
        spans[index] ?? (spans.join() === ABSENT ? ABSENT : undefined);
      const count = Math.max(theirs.length, ours.length, 1);
      return Array.from({ length: count }).flatMap((_, index) => {
        const [left, right] = [partner(theirs, index), partner(ours, index)];
        if (!left || !right || !why.trim()) throw new Error(`incomplete row: ${row}`);
        const difference: Difference = [left, right];
        return requests.split(";").map((request) => ({ request: request.trim(), difference }));
      });
    });
}

const same = (one: Difference, other: Difference) => one[0] === other[0] && one[1] === other[1];

const line = (request: string, [real, postern]: Difference) =>
  `| ${request} | \`${real}\` | \`${postern}\` |`;

/** Differences that the table lacks, and rows of it that are not true. */
export function audit(listed: Listed[], real: Entry[], postern: Entry[]) {
  const pairs = real.map((theirs, index) => {
    const ours = postern[index];
    if (ours?.name !== theirs.name) throw new Error(`the scripts part ways at "${theirs.name}"`);
    return { name: theirs.name, real: facts(theirs), found: differences(theirs, ours) };
  });

  const unlisted = pairs.flatMap(({ name, found }) => {
    const rows = listed.filter(({ request }) => request === name || request === "any");
    const isListed = (each: Difference) => rows.some((row) => same(row.difference, each));
    return found.filter((each) => !isListed(each)).map((each) => line(name, each));
  });

  const untrue = listed.filter(({ request, difference }) => {
    const shows = ({ found }: { found: Difference[] }) =>
      found.some((each) => same(each, difference));
    if (request === "any") return !pairs.some(shows);
    // One name may be sent in several ways. The row must hold wherever its real side does.
    const [fact] = difference;
    const meant = pairs.filter(
      (pair) => pair.name === request && (fact === ABSENT || pair.real.includes(fact)),
    );
    return meant.length === 0 || !meant.every(shows);
  });

  return {
    unlisted: [...new Set(unlisted)],
    untrue: untrue.map(({ request, difference }) => line(request, difference)),
  };
}
