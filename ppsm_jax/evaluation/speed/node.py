"""Times one password in Node, in turns with zxcvbn-ts."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from ppsm_jax.errors import InputError
from ppsm_jax.files.reader import Reader

_TURNS = 3000
_SCRIPT = """
const [site, passwords] = JSON.parse((await import("node:fs")).readFileSync(0));
const meter = await (await import(`${site}/ppsm.js`)).Meter.load();
const { ZxcvbnFactory } = await import("@zxcvbn-ts/core");
const common = await import("@zxcvbn-ts/language-common");
const english = await import("@zxcvbn-ts/language-en");
const peer = new ZxcvbnFactory({
  translations: english.translations,
  graphs: common.adjacencyGraphs,
  dictionary: { ...common.dictionary, ...english.dictionary },
});
const time = (call) => {
  const start = performance.now();
  call();
  return performance.now() - start;
};
const turns = passwords.map((one) => [time(() => meter.score(one)), time(() => peer.check(one))]);
const warm = turns.slice(turns.length / 3);
const median = (side) => warm.map((turn) => turn[side]).sort((a, b) => a - b)[warm.length >> 1];
console.log(JSON.stringify({ ours: median(0), zxcvbn: median(1) }));"""


def find_peer() -> Path | None:
    """A folder in which npm has installed zxcvbn-ts: the current one, or the tests'."""
    folders = (Path.cwd(), Path(__file__).parents[3] / "tests" / "web")
    found = (f for f in folders if (f / "node_modules" / "@zxcvbn-ts" / "language-en").is_dir())
    return next(found, None) if shutil.which("node") else None


def one_password(path: str) -> dict[str, float]:
    """The median milliseconds of each, once warm."""
    from ppsm_jax.models import bundles
    from ppsm_jax.web import export

    passwords = list(Reader(path, "plain").read_counts())[:_TURNS]
    with tempfile.TemporaryDirectory() as site:
        export.write_site(export.site_files(bundles.load("fast")), Path(site))
        argv = ["node", "--input-type=module", "--eval", _SCRIPT]
        given = json.dumps([Path(site).as_uri(), passwords])
        done = subprocess.run(argv, input=given, cwd=find_peer(), capture_output=True, text=True)
    if done.returncode:
        raise InputError("Node could not run the meter beside zxcvbn-ts 4")
    return json.loads(done.stdout)
