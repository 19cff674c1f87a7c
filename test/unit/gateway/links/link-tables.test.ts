// What keeps LINK_TYPES and LINK_DRIVERS the only places that tell link types apart.
import { describe, expect, test } from "vitest";
import { LINK_TYPES } from "../../../../crds/kinds/link-types.ts";
import { DLSW_PORT } from "../../../../sna/formats/dlsw.ts";
import { EE_PORTS } from "../../../../sna/formats/llc.ts";
import { errorsWith, read, SOURCE } from "../../../support/runner/source.ts";

describe("the compiler", () => {
  const [TYPES, DRIVERS, TOY] = ["crds/kinds/link-types.ts", "gateway/links/link-drivers.ts", "test/support/toy-link"];
  const withRow = (file, name, from) => ({
    [file]: `import { ${name} } from "../../${TOY}/${from}";\n${read(file).replace(/^export const LINK_\w+ = \{\n/m, `$&toy: ${name},\n`)}`,
  });
  const typeRow = withRow(TYPES, "toyType", "toy-type.ts");
  const driverRow = withRow(DRIVERS, "ToyDriver", "toy-driver.ts");
  const without = (file, text) => ({ [`${TOY}/${file}`]: read(`${TOY}/${file}`).replace(text, "") });

  test("takes a new link type that changes two existing files", () => {
    expect(errorsWith({ ...typeRow, ...driverRow })).toBe("");
  });

  test("refuses a type that has no driver", () => {
    expect(errorsWith(typeRow, DRIVERS)).toMatch(/^gateway\/links\/link-drivers.ts.*'toy' is missing/s);
  });

  test("refuses a type that does not say what VTAM needs", () => {
    const changes = { ...typeRow, ...without("toy-type.ts", /^ {2}vtam: .*?^ {2}\}\),\n/ms) };
    expect(errorsWith(changes, TYPES)).toMatch(/toy-type.ts.*'vtam' is missing/s);
  });

  test("refuses a driver whose links cannot carry the direct PUs that its type promises", () => {
    const changes = { ...typeRow, ...driverRow, ...without("toy-driver.ts", "readonly direct = this;") };
    expect(errorsWith(changes, DRIVERS)).toMatch(/link-drivers.ts.*'direct' is missing/s);
  });
});

test("each type's ports are those that its protocol uses", () => {
  expect(LINK_TYPES.enterpriseExtender.ports.numbers).toEqual([...EE_PORTS]);
  expect(LINK_TYPES.dlsw.ports.numbers).toEqual([DLSW_PORT]);
});

describe("code that names a link type", () => {
  const EE = "enterpriseExtender";
  /** The files and folders that may name a type, and which. Any use counts, since a condition may follow from it. */
  const ALLOWED = [
    // The tables, and each type's own code.
    ["crds/kinds/link-types.ts", EE, "dlsw"],
    ["gateway/links/link-drivers.ts", EE, "dlsw"],
    ["gateway/links/ee-driver.ts", EE],
    ["gateway/links/dlsw-driver.ts", "dlsw"],
    ["crds/kinds/enterprise-extender.ts", EE],
    ["crds/kinds/dlsw.ts", "dlsw"],
    ["sna/dlsw/", "dlsw"],
    // Inbound links and connection networks are Enterprise Extender alone, and their timers are in a field of that name.
    ["crds/kinds/sna-links.ts", EE],
    ["protocol/domain-config.ts", EE],
    ["gateway/links/implicit-links.ts", EE],
    // Downstream controllers, real or simulated, call through DLSw alone.
    ["crds/kinds/sna-node.ts", "dlsw"],
    ["gateway/downstream/downstream.ts", "dlsw"],
    ["cli/diff/caller-effects.ts", "dlsw"],
    ["simulator/branch/", "dlsw"],
    // These read VTAM's XCA node, or another product's DLSw, and not a link of ours.
    ["sna/vtamlst/", EE],
    ["migrate/vtam/compare.ts", EE],
    ["migrate/draft/", EE, "dlsw"],
    ["migrate/readers/", "dlsw"],
    ["migrate/import.ts", "dlsw"],
    // This reads the protocols in a capture, which may be of any product.
    ["sna/capture/", EE, "dlsw"],
    // These write manifests, and so choose a type.
    ["migrate/writers/", EE, "dlsw"],
    ["bench/domain.ts", EE],
  ];
  const CLASS_PREFIXES = { [EE]: "Ee", dlsw: "Dlsw" };

  /** Whether code has the type's field or title, tests for a class of it, or has a name such as `isDlsw`. */
  function names(code, field) {
    const { title } = LINK_TYPES[field];
    const prefix = CLASS_PREFIXES[field] ?? field[0].toUpperCase() + field.slice(1);
    const commentsImportsAndStrings = /\/\*.*?\*\/|\/\/[^\n]*|^import [^;]*;|"(?:[^"\\\n]|\\.)*"/gms;
    const bare = code.replace(commentsImportsAndStrings, (text) =>
      [`"${field}"`, `"${title}"`].includes(text) ? text : "",
    );
    return new RegExp(`\\b${field}\\b|"${title}"|(instanceof |\\b(is|only|has))${prefix}(?![a-z])`).test(bare);
  }

  const found = SOURCE.flatMap((file) =>
    Object.keys(LINK_TYPES).flatMap((field) => (names(read(file), field) ? { file, field } : [])),
  );

  test.each([
    ["if (link.dlsw) go();", "dlsw"],
    ["links.every(({ dlsw }) => dlsw)", "dlsw"],
    ['"dlsw" in link', "dlsw"],
    ['type.title === "DLSw"', "dlsw"],
    ["link instanceof DlswLink", "dlsw"],
    ["isDlswLink(links, name)", "dlsw"],
    ["link instanceof EeLink", EE],
    ["link.enterpriseExtender?.host", EE],
  ])("is recognised in %s", (code, field) => {
    expect([names(code, field), names(`// ${code}`, field)]).toEqual([true, false]);
  });

  test("is only in the tables, and in code that is about that one type", () => {
    const isAllowed = ({ file, field }) =>
      ALLOWED.some(([place, ...fields]) => file.startsWith(place) && fields.includes(field));
    expect(found.filter((each) => !isAllowed(each))).toEqual([]);
  });

  test("is in every place that is allowed it", () => {
    const allowances = ALLOWED.flatMap(([place, ...fields]) => fields.map((field) => ({ place, field })));
    const isUsed = ({ place, field }) => found.some((each) => each.file.startsWith(place) && each.field === field);
    expect(allowances.filter((each) => !isUsed(each))).toEqual([]);
  });
});
