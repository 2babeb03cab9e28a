/** Each benchmark gives one row of ours, and then the rows that it is compared with. */
import { BARE_LIST, IDLE_PROVIDER, IDLE_UNSERIALIZED_PROVIDER } from "./baselines.mts";
import { DIRECT, type Measurement, measure, medians, PROXIED, projectFor, tell } from "./rig.mts";
import { ADMIN, type Scene } from "./scene.mts";
import { count, type Row, ratio } from "./table.mts";
import { measureWatch } from "./watch.mts";

type Benchmark = () => Promise<Row[]>;

const USUAL = { calendars: 100, rules: 20 };
const PROGRAM = 'new (require("pulumi-calendar-acl").SharingPolicy)("sharing", { policy: "sharing.yaml" });';
const PLAN = "node CLI plan sharing.yaml";
const LEAN = `node LEAN ${ADMIN}`;
const UP = "pulumi up --yes --skip-preview";
const PREVIEW = "pulumi preview --expect-no-changes";

const setOf = (users: number): Scene => ({ calendars: users, rules: 0, isOrganisation: true });

async function staged(scene: Scene, program?: string): Promise<string> {
  await tell({ scene });
  return projectFor(scene, program);
}

async function stackOf(scene: Scene, program = PROGRAM): Promise<string> {
  const folder = await staged(scene, program);
  await measure(folder, "pulumi stack init bench");
  return folder;
}

async function appliedStackOf(scene: Scene, program?: string): Promise<string> {
  const folder = await stackOf(scene, program);
  await measure(folder, UP);
  return folder;
}

async function stateSize(folder: string, { calendars }: Scene): Promise<string> {
  const bytes = Buffer.byteLength((await measure(folder, "pulumi stack export")).stdout);
  return `state of ${count(bytes / calendars)} bytes a calendar`;
}

function planOf(work: string, scene: Scene): Benchmark {
  return async () => [{ work: `\`plan\`, ${work}`, run: (await medians(3, [await staged(scene), PLAN]))[0] }];
}

function validationOf(calendars: number): Benchmark {
  return async () => {
    const [run] = await medians(3, [projectFor({ calendars, rules: 20 }), "node CLI validate sharing.yaml"]);
    return [{ work: `\`validate\`, ${count(calendars)} listed calendars`, run }];
  };
}

function firstUpOfListed(flags?: string): Benchmark {
  return async () => {
    const folder = await stackOf({ ...USUAL, isEmpty: true });
    const run = await measure(folder, flags ? `${UP} ${flags}` : UP);
    if (run.overlappingWrites > 0) throw new Error("Two writes to one calendar overlapped.");
    const work = `First \`up\`, 2,000 grants on 100 listed calendars${flags ? `, \`${flags}\`` : ""}`;
    return [{ work, run, note: await stateSize(folder, USUAL) }];
  };
}

/** The preview uses the stack that the first up has left. Asked for alone, it runs that up without showing it. */
function upThenPreview(what: string, scene: Scene, envs: { up: object; preview: object }) {
  let applied: string | undefined;
  async function up(): Promise<Row[]> {
    applied = await stackOf(scene);
    const run = await measure(applied, UP, envs.up);
    return [{ work: `First \`up\`, ${what}`, run, note: await stateSize(applied, scene) }];
  }
  async function preview(): Promise<Row[]> {
    if (!applied) await up();
    return [{ work: `\`pulumi preview\`, ${what}`, run: await measure(applied!, PREVIEW, envs.preview) }];
  }
  return { up, preview };
}

const stackOfSet = (users: number) =>
  upThenPreview(`a set of ${count(users)} users`, { ...setOf(users), isEmpty: true }, { up: DIRECT, preview: DIRECT });
const set = stackOfSet(1000);
const largeSet = stackOfSet(10_000);
const largeList = upThenPreview(
  "1,000 listed calendars in sync",
  { calendars: 1000, rules: 20 },
  { up: { PULUMI_SKIP_CHECKPOINTS: "true" }, preview: {} },
);

function againstLean(work: string, run: Measurement, lean: Measurement): Row {
  return { work, run, note: ratio(run.seconds, lean.seconds, "the lean script") };
}

export const BENCHMARKS: Record<string, Benchmark> = {
  async set() {
    const folder = await staged(setOf(1000));
    const [ours, proxied, lean] = await medians(
      7,
      [folder, PLAN, DIRECT],
      [folder, PLAN, PROXIED],
      [folder, LEAN, DIRECT],
    );
    return [
      againstLean("`plan`, a set of 1,000 users", ours, lean),
      againstLean("The same through a proxy, so with HTTP/1.1", proxied, lean),
      { work: "The lean script", run: lean },
    ];
  },
  "set-up": set.up,
  "set-preview": set.preview,

  async "large-set"() {
    const folder = await staged(setOf(10_000));
    const ours = await measure(folder, PLAN, DIRECT);
    const lean = await measure(folder, LEAN, DIRECT);
    return [againstLean("`plan`, a set of 10,000 users", ours, lean), { work: "The lean script", run: lean }];
  },
  "large-set-up": largeSet.up,
  "large-set-preview": largeSet.preview,

  async since() {
    const folder = await staged({ ...setOf(10_000), isAudited: true });
    const plan = (flags = ""): Promise<Measurement> => measure(folder, `${PLAN} --format json${flags}`, DIRECT, 2);
    const authors = ({ stdout }: Measurement): string =>
      `${stdout.match(/"changedBy": \{/g)?.length ?? 0} authors named`;
    await tell({ byHand: 5 });
    const full = await plan();
    const few = await plan(" --since 6h");
    if (JSON.parse(few.stdout).id !== JSON.parse(full.stdout).id) throw new Error("The two plans differ.");
    await tell({ byHand: 500 });
    const many = await plan(" --since 6h");
    return [
      {
        work: "`plan --since 6h`, 10,000 users, 5 changes",
        run: few,
        note: ratio(few.seconds, full.seconds, "the full plan"),
      },
      { work: "The same with 500 changes", run: many, note: authors(many) },
      { work: "The full plan, 5 changes", run: full, note: authors(full) },
    ];
  },

  async listed() {
    const folder = await staged(USUAL, BARE_LIST);
    const [ours, bare] = await medians(11, [folder, PLAN], [folder, "node index.js"]);
    return [
      { work: "`plan`, 100 listed calendars", run: ours, note: ratio(ours.seconds, bare.seconds, "the bare script") },
      { work: "The bare script", run: bare },
    ];
  },
  "listed-up": firstUpOfListed(),
  "listed-up-parallel": firstUpOfListed("--parallel 100"),

  async "listed-preview"() {
    const [ours, idle, unserialized] = await medians(
      5,
      [await appliedStackOf(USUAL), PREVIEW],
      [await appliedStackOf(USUAL, IDLE_PROVIDER), PREVIEW],
      [await appliedStackOf(USUAL, IDLE_UNSERIALIZED_PROVIDER), PREVIEW],
    );
    const notes = [
      ratio(ours.seconds, idle.seconds, "the idle provider"),
      ratio(ours.seconds, unserialized.seconds, "the unserialized one"),
    ];
    return [
      { work: "`pulumi preview`, 100 listed calendars", run: ours, note: notes.join(", ") },
      { work: "The idle provider", run: idle },
      { work: "The idle provider, unserialized", run: unserialized },
    ];
  },

  async "listed-up-again"() {
    const [run] = await medians(3, [await appliedStackOf(USUAL), UP]);
    return [{ work: "`up` with nothing to do, 100 listed calendars", run }];
  },

  "large-list": planOf("1,000 listed calendars", { calendars: 1000, rules: 20 }),
  "large-list-up": largeList.up,
  "large-list-preview": largeList.preview,
  "many-rules": planOf("one calendar of 601 rules", { calendars: 1, rules: 600 }),
  "most-rules": planOf("one calendar of 6,000 rules", { calendars: 1, rules: 5999 }),
  validate: validationOf(1000),
  "large-validate": validationOf(10_000),

  async watch() {
    const runs = await measureWatch(await staged(USUAL), 11);
    const [slowest] = runs.sort((a, b) => b.seconds - a.seconds);
    return [{ work: "`watch`, from an edit to its report", run: slowest!, note: `the slowest of ${runs.length}` }];
  },

  async "user-quota"() {
    const run = await measure(await staged({ calendars: 1000, rules: 20, quota: 600 }), PLAN);
    // The 601st request cannot be served until the first is a minute old.
    const note = ratio(run.seconds, 60, "the quota's 60 s");
    return [{ work: "`plan`, 1,000 listed calendars, 600 units a minute", run, note }];
  },

  async "project-quota"() {
    const scene = { ...setOf(10_000), isEmpty: true, projectQuota: 10_000 };
    const run = await measure(await stackOf(scene), UP, DIRECT);
    // The 10,001st request cannot be served until the first is a minute old.
    const note = ratio(run.seconds, 60, "the quota's 60 s");
    return [{ work: "First `up`, a set of 10,000 users, 10,000 units a minute", run, note }];
  },
};
