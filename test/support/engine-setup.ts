import { ensureEngine } from "../../scripts/engine/install.mts";
import { startKeyService } from "./key-service";

export default async function setUp() {
  const keys = await startKeyService();
  Object.assign(process.env, ensureEngine(), {
    TEST_KEY_SERVICE: keys.url,
    // An engine command is over before collecting its garbage would pay.
    GOGC: "off",
    GOMEMLIMIT: "512MiB",
  });
  return keys.close;
}
