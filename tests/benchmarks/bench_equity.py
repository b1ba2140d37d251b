"""The likelihood and the samplers on five series of 2,500 days, on one core.

The series are Deutsche Bank's where the real data is at hand, and synthetic otherwise. `--scale` shortens only the
repeats and the random walk: the targets hold for this size.
"""

import time
import timeit

from threadpoolctl import threadpool_limits

from irrbb_core.arrays import stream
from irrbb_core.equity.fit import LEAST_EFFECTIVE_SIZE, MOST_R_HAT, Sampling, fit, standardise
from irrbb_core.equity.laws import LAWS
from irrbb_core.equity.likelihood import Likelihood
from tests.benchmarks.measuring import report, run_parts
from tests.core.equity import real, reference
from tests.shared_data import FOLDER

DAYS = 2500


def likelihood(y, repeats):
    model, theta = Likelihood(y, "skew_t"), reference.parameters("skew_t")
    gradient = theta.copy()
    calls = [
        lambda: model(theta),
        lambda: reference.log_likelihood(y, "skew_t", theta),
        lambda: model(theta, gradient),
    ]
    assert abs(calls[2]() - calls[1]()) < 1e-6
    compiled, plain, both = (
        1000 * min(timeit.repeat(call, timer=time.process_time, number=20, repeat=repeats)) / 20 for call in calls
    )
    report("skew-t likelihood", f"{compiled:.3f} ms, {both:.3f} ms with its gradient", "0.25 ms", compiled <= 0.25)
    report("against vectorised NumPy", f"{plain:.2f} ms, {plain / compiled:.1f}x", "10x", plain >= 10 * compiled)


def timed_fit(y, law, sampling):
    start = time.process_time()
    result = fit(y, law, stream(1, law), sampling)
    seconds = time.process_time() - start
    size = result.effective_size.min()
    return result, seconds, size / seconds, f"{seconds:.1f} s, R-hat {result.r_hat.max():.4f}, least ESS {size:.0f}"


def samplers(y, scale):
    draws = max(20, round(600 * scale))
    baseline = Sampling("random_walk", warmup=max(50, draws // 4), draws=draws, max_draws=draws)
    for law in LAWS:
        result, seconds, rate, figure = timed_fit(y, law, Sampling())
        target = f"15 s, R-hat under {MOST_R_HAT}, ESS {LEAST_EFFECTIVE_SIZE}"
        report(f"{law}, Hamiltonian", figure, target, result.converged and seconds <= 15)
        _, _, slow, figure = timed_fit(y, law, baseline)
        print(f"{law}, block random walk: {figure}")
        print(f"{law}, effective draws a second: {rate:.0f} against {slow:.1f}, {rate / slow:.1f}x")


def core(scale):
    is_real = all((FOLDER / name).exists() for name in (real.PRICES, real.CURVES))
    print("series:", "Deutsche Bank, EURO STOXX 50 and the ECB curve" if is_real else "synthetic")
    y = real.returns("DBK.DE").values[:DAYS] if is_real else reference.synthetic_returns("skew_t", DAYS)
    with threadpool_limits(1):
        likelihood(standardise(y)[0], max(3, round(15 * scale)))
        samplers(y, scale)


if __name__ == "__main__":
    run_parts(core=core)
