/** A report must not pass over an exposure in silence. */
import { expect, test } from "vitest";
import { TYPES } from "../../provider/state/formats";
import { ANA, BO, BO_LEAVES, CY, EVERYTHING, OWN, stack } from "../organisation/stack";
import { scratchFile } from "../support/files";
import { ADMIN } from "../support/organisation";

test.each(["text", "json", "csv", "html"])(
  "a %s report says that a suspended user's secondary calendars cannot be found",
  async (format) => {
    const { sandbox, cli } = await stack();
    sandbox.addCalendar(OWN, { default: "reader" }, { dataOwner: BO });
    sandbox.directory.users.get(BO)!.suspended = true;
    const { output } = await cli(`report --select secondary --act-as ${ADMIN} --format ${format}`);
    expect(output).toContain(`The calendar lists of 1 user cannot be read (${BO})`);
  },
);

test("a report with the state reads a renamed user's calendar, and not that of the address's next holder", async () => {
  const { sandbox, up, cli, bo } = await stack();
  const policy = { calendars: { [BO]: { mode: "additive" } } };
  await up(policy);
  sandbox.renameUser(BO, "robert@example.com", { keepsAlias: false });
  sandbox.addUser(BO);
  bo.set("default", "reader");
  expect((await cli("report p.yaml --state state.json", policy)).stdout).toContain(
    "Public\n  robert@example.com: reader",
  );
  expect((await cli("report p.yaml", policy)).stdout).toContain("--stack");
});

test("a deleted exception does not empty the report", async () => {
  const { sandbox, up, cli, ana } = await stack();
  const policy = { sets: { all: { select: "all", except: CY } } };
  await up(policy);
  sandbox.deleteUser(CY);
  ana.set("default", "reader");
  const found = expect.stringContaining(`Public\n  ${ANA}: reader`);
  expect(await cli("report p.yaml --state state.json", policy)).toMatchObject({ code: 0, stdout: found });
  expect(await cli("report p.yaml", policy)).toMatchObject({ code: 1, stdout: found });
});

test("a report of no calendar has the columns of any other", async () => {
  const { cli } = await stack();
  const headerFor = async (selector: string) =>
    (await cli(`report --select ${selector} --act-as ${ADMIN} --format csv`)).stdout.split("\n")[0];
  expect(await headerFor("rooms")).toBe(await headerFor("users"));
});

test("a rename does not hide that a grant expires", async () => {
  const { sandbox, cli, ana } = await stack();
  ana.set(`user:${CY}`, "reader");
  sandbox.renameUser(CY, "cyrus@example.com");
  const until = new Date(Date.now() + 5 * 86_400_000).toISOString().slice(0, 10);
  const { stdout } = await cli("report p.yaml --findings", { calendars: { [ANA]: { reader: [{ who: CY, until }] } } });
  expect(stdout).toContain(`cyrus@example.com on ${ANA}: reader, until ${until}`);
});

test("doctor does not fail for a leaver whose account has been deleted", async () => {
  const { sandbox, up, cli } = await stack();
  const leaver = "wilhelmina@example.com";
  sandbox.addUser(leaver);
  sandbox.addUser("bob@example.com");
  await up({ sets: EVERYTHING, leavers: [leaver, BO] });
  for (const address of [leaver, BO]) sandbox.deleteUser(address);
  expect((await cli("doctor p.yaml", { sets: EVERYTHING, leavers: [leaver] })).stdout).not.toMatch(/FAIL +The leaver/);
  expect((await cli("doctor p.yaml", BO_LEAVES)).stdout).toMatch(/FAIL +The leaver/);
  expect((await cli("doctor p.yaml --state state.json", BO_LEAVES)).stdout).not.toContain("The leaver");
});

test.each(["leavers", "report", "doctor"])(
  "%s does not go by a state whose bindings are encrypted",
  async (command) => {
    const { cli } = await stack();
    const secret = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270", ciphertext: "x" };
    const review = {
      urn: "urn:pulumi:dev::test::t::review",
      type: TYPES.review,
      outputs: { format: 3, bindings: secret },
    };
    const state = scratchFile("state.json", JSON.stringify({ deployment: { resources: [review] } }));
    const { code, output } = await cli(`${command} p.yaml --state ${state}`, BO_LEAVES);
    expect([code, output]).toEqual([1, expect.stringContaining("--show-secrets")]);
  },
);
