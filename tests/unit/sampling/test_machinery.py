import _thread
import math
import os
import signal
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from scipy import stats

import bayes_oi as boi
from bayes_oi._utils import progress as _progress
from bayes_oi._utils import threads as _threads
from bayes_oi.sampling import variates
from bayes_oi.sampling.chains import evenly, run_chains


def many(variate, *arguments):
    rng = np.random.default_rng(1)
    return np.array([variate(rng, *map(float, arguments)) for _ in range(8000)])


@pytest.mark.parametrize(
    ("variate", "arguments", "law"),
    [
        *(
            (variates.poisson, (rate,), stats.poisson(rate))
            for rate in (0.2, 9.9, 10, 700, 1e9, 1e12)
        ),
        *(
            (variates.binomial, pair, stats.binom(*pair))
            for pair in ((20, 0.3), (20, 0.9), (21, 0.5), (500, 0.6), (10**9, 0.2), (10**12, 3e-12))
        ),
        (variates.binomial, (1e20, 5e-19), stats.poisson(50)),
    ],
)
def test_discrete_variates(variate, arguments, law):
    values = many(variate, *arguments)
    spread = law.cdf(values) - np.random.default_rng(2).random(len(values)) * (
        law.cdf(values) - law.cdf(values - 1)
    )
    assert stats.kstest(spread, "uniform").pvalue > 1e-4


@pytest.mark.parametrize(
    ("power", "a", "b"), [(3.0, 2.0, 0.5), (-2.0, 0.1, 4.0), (0.1, 0.05, 0.05), (40.0, 9.0, 1.0)]
)
def test_generalised_inverse_gaussian(power, a, b):
    values = np.exp(many(variates.log_generalised_inverse_gaussian, power, a, b))
    law, levels = (
        stats.geninvgauss(power, 2 * math.sqrt(a * b), scale=math.sqrt(b / a)),
        np.array([0.02, 0.25, 0.5, 0.75, 0.98]),
    )
    assert (
        abs(law.cdf(np.quantile(values, levels)) - levels)
        < 4.5 * np.sqrt(levels * (1 - levels) / len(values))
    ).all()


@pytest.mark.parametrize(
    ("model", "sampler"), [("oinb", "collapsed"), ("ghost-geo", "collapsed"), ("oinb", "gibbs")]
)
def test_a_seed_gives_the_same_draws_on_any_number_of_threads(model, sampler, monkeypatch):
    def run(threads, seed):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        return boi.fit(boi.load_dataset("vancouver"), model, sampler=sampler, draws=2000, seed=seed)

    first = run(1, None)
    assert all(
        np.array_equal(first.draws[key], values) for key, values in run(4, first.seed).draws.items()
    )
    assert not np.array_equal(first.draws["N"], run(4, first.seed + 1).draws["N"])
    assert not np.array_equal(*first.draws["N"][:2])


@pytest.fixture
def _heeding_ctrl_c():
    """A background job inherits an ignored SIGINT, and Python then raises nothing."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_heeding_ctrl_c")
def test_ctrl_c_stops_a_run_that_would_take_hours():
    data = boi.load_dataset("vancouver")
    boi.fit(data, "oig", draws=10)
    threads = threading.active_count()
    # Python drops an interrupt that lands in a callback of the collector, so a second follows.
    timers = [threading.Timer(seconds, _thread.interrupt_main) for seconds in (0.3, 10)]
    for timer in timers:
        timer.start()
    with pytest.raises(KeyboardInterrupt):
        boi.fit(data, "oig", thin=10**6)
    for timer in timers:
        timer.cancel()
        timer.join()
    assert threading.active_count() == threads


@pytest.mark.parametrize("watched", [True, False])
def test_progress_shows_only_to_a_watcher(watched, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_DELAY", 0.0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: watched)
    run_chains([lambda start, stop: None], 0, 100, "oinb")
    assert ("oinb" in capsys.readouterr().err) == watched


@pytest.mark.parametrize("damage", ["empty index", "cut data", "full disk"])
@pytest.mark.slow
def test_a_bad_cache_costs_only_a_compilation(damage, tmp_path):
    def run(before=""):
        code = f"{before}from bayes_oi.models.numerics import softplus; print(softplus(0.0))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-c", code],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        assert float(done.stdout) == pytest.approx(math.log(2))
        return "compiling" in done.stderr

    if damage == "full disk":
        assert run(
            "import os\ndef full(*_): raise OSError(28, 'No space left')\nos.replace = full\n"
        )
        return
    run()
    for path in tmp_path.rglob("*.nbi" if damage == "empty index" else "*.nbc"):
        path.write_bytes(path.read_bytes()[: 0 if damage == "empty index" else 100])
    assert run() and not run()


def test_threads_heed_the_quota_and_do_not_nest(monkeypatch):
    def threads_used():
        seen = set()
        run_chains(
            [lambda start, stop: stop > start and seen.add(threading.get_ident())] * 4, 0, 9, ""
        )
        return seen

    assert _threads.spread_over_threads(
        [lambda: threads_used() == {threading.get_ident()}], ""
    ) == [True]
    monkeypatch.setattr(_threads, "_cores", lambda: 1)
    assert len(threads_used()) == 1
    assert evenly(10**9, 10**4).dtype == np.int64


def python(code, cache, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | variables
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.slow
def test_an_index_that_names_another_signature_is_not_believed(tmp_path):
    call = "from bayes_oi.models.numerics import softplus; print(softplus({}))"
    python(call.format("0"), tmp_path)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    fail = "import numba.core.caching as c\nc.IndexDataCacheFile._save_data = lambda *_: 1 / 0\n"
    python(fail + call.format("0.5"), tmp_path)
    assert float(python(call.format("0.5"), tmp_path)) == pytest.approx(math.log1p(math.exp(0.5)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "before",
    [
        "import sys, types, numba.core.registry\n"
        "sys.modules['numba.core.codegen'] = types.ModuleType('moved')",
        "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
        "import sys; sys.stderr = None",
    ],
)
def test_the_first_example_runs_beside_other_code(before, tmp_path):
    code = (
        f"{before}\nimport numpy as np, bayes_oi as boi\n"
        "fit = boi.fit(boi.load_dataset('rotterdam'), 'oig', sampler='gibbs', seed=1)\n"
        "import numba; exec('def other(x): return x + 1', own := {})\n"
        "assert numba.njit(own['other'])(1) == 2\n"
        "print(np.median(fit.draws['N']))"
    )
    assert float(python(code, tmp_path)) == pytest.approx(4795, abs=4.5 * 1.25 * 152 / 18_000**0.5)


def test_a_module_that_only_supplies_a_constant_is_in_the_fingerprint(monkeypatch):
    from bayes_oi._utils import jit
    from bayes_oi.data import counts
    from bayes_oi.models.bases import lognormal

    before = jit._fingerprint(lognormal.__name__)
    with monkeypatch.context() as patch:
        patch.setattr(jit, "_fingerprint", jit._fingerprint.__wrapped__)
        assert jit._fingerprint(lognormal.__name__) == before
        patch.setattr(counts, "__file__", __file__)  # As if its text had changed
        assert jit._fingerprint(lognormal.__name__) != before
