"""Times one call of the package, as `benchmark call` does in C++: TASK FILE [KEY=JSON]..."""

import json
import sys
import time

import ketsweep as ks


def main() -> None:
    task, file, *settings = sys.argv[1:]
    overrides = {key: json.loads(value) for key, value in (setting.split("=", 1) for setting in settings)}
    start = time.process_time()
    problem = ks.load(file, overrides)
    found = (ks.gradient if task == "gradient" else ks.optimize)(problem, progress=False, threads=1)
    seconds = time.process_time() - start
    iterations = found.iterations if isinstance(found, ks.Result) else 0
    print(json.dumps({"seconds": seconds, "iterations": iterations, "applications": found.applications}))


if __name__ == "__main__":
    main()
