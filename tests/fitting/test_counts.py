"""Counts and their likelihoods, against SciPy and published fits."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import epilib
from epilib import InputError, Model

SIR = Model(
    flows=["S -> I: beta*S*I/1000", "I -> R: gamma*I"],
    parameters={"beta": 1, "gamma": 0.5},
    initial={"S": 990, "I": 10, "R": 0},
)
RATES, DAYS, CASES = ["beta", "gamma"], np.arange(1.0, 21), {"flow(S -> I)": "new"}
STEADY = Model(flows=["-> C: m"], parameters={"m": 1}, initial={"C": 0})


def solved(beta, gamma, times, start=(990, 10, 0)):
    def rates(x, t):
        return -beta * x[0] * x[1], (beta * x[0] - gamma) * x[1], gamma * x[1]

    return integrate.odeint(rates, start, times, rtol=1e-12, atol=1e-12).T


def new_cases(beta, gamma):
    return -np.diff(solved(beta / 1000, gamma, np.r_[0, DAYS])[0])


def drawn(k, seed=0):
    m = new_cases(1.5, 0.7)
    return np.random.default_rng(seed).negative_binomial(k, k / (k + m))


def fitted(new, likelihood="negbin", **options):
    data = {"t": DAYS, "new": new}
    return epilib.fit(SIR, data, RATES, observe=CASES, likelihood=likelihood, start=0, **options)


@pytest.mark.parametrize("counted", ["flow(S -> I)", "increase(I + R)"])
def test_new_cases_give_the_true_rates(counted):
    data = {"t": DAYS, "new": new_cases(1.5, 0.7)}
    result = epilib.fit(SIR, data, RATES, observe={counted: "new"}, start=0, starts=1)
    assert result.parameters == pytest.approx({"beta": 1.5, "gamma": 0.7}, rel=1e-6)


def test_a_flow_is_not_the_rise_of_its_target():
    model = Model(flows=["-> I: 3", "I -> : I/2"], initial={"I": 6}, time="discrete")
    seen = {"flow(-> I)": "a", "increase(I)": "b"}
    result = epilib.fit(model, {"t": [2, 4], "a": [0, 0], "b": [0, 0]}, observe=seen, start=0)
    assert result.predicted.to_numpy().tolist() == [[6, 0], [6, 0]]


def test_a_count_from_before_the_start_is_left_out_with_a_note():
    result = epilib.fit(SIR, {"t": DAYS, "new": drawn(9)}, observe=CASES)
    assert result.n == 19 and "begins before t = 0" in result.warnings[0]


@pytest.mark.parametrize("likelihood", ["poisson", "negbin"])
def test_the_maximum_is_scipys(likelihood):
    y, spread = drawn(5), likelihood == "negbin"

    def loss(z):
        m, k = new_cases(*np.exp(z[:2])), np.exp(z[-1])
        return -(stats.nbinom(k, k / (k + m)) if spread else stats.poisson(m)).logpmf(y).sum()

    start, tight = np.log([1.5, 0.7, 5][: 2 + spread]), {"xatol": 1e-8, "fatol": 1e-10}
    best = optimize.minimize(loss, start, method="Nelder-Mead", options=tight)
    result = fitted(y, likelihood, starts=2)
    found = [*result.parameters.values(), result.dispersion][: 2 + spread]
    assert found == pytest.approx(np.exp(best.x), rel=1e-4)
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert result.aic == pytest.approx(2 * best.fun + 2 * len(start), abs=1e-4)

    for end in result.intervals["gamma"]:

        def held(z, end=end):
            return loss(np.insert(z, 1, np.log(end)))

        rise = optimize.minimize(held, np.delete(best.x, 1), method="Nelder-Mead").fun - best.fun
        assert 2 * rise == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.02)


def test_the_dispersion_has_a_profile_and_the_counts_a_band():
    y = np.random.default_rng(1).negative_binomial(3, 3 / 43, 60)
    data, seen = {"t": np.arange(1, 61), "y": y}, {"increase(C)": "y"}
    result = epilib.fit(STEADY, data, ["m"], observe=seen, likelihood="negbin", start=0, starts=1)
    assert result.parameters["m"] == pytest.approx(y.mean())  # whatever k is
    for k in result.profiles().dispersion:
        fall = result.log_likelihood - stats.nbinom.logpmf(y, k, k / (k + y.mean())).sum()
        assert 2 * fall == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)
    k, band = result.dispersion, [end.iloc[0, 0] for end in result.band()]
    assert band == stats.nbinom.ppf([0.025, 0.975], k, k / (k + y.mean())).tolist()
    assert np.ravel(result.plot())[0].collections


def test_the_wrong_likelihood_is_noted():
    assert "grow with the counts" in " ".join(fitted(drawn(3), "normal", starts=1).warnings)
    assert "variance of Poisson" in " ".join(fitted(drawn(3), "poisson", starts=1).warnings)
    assert "on its limit" in " ".join(fitted(new_cases(1.5, 0.7).round(), starts=1).warnings)
    assert not fitted(drawn(3), starts=1).warnings


@pytest.fixture
def run(cli, tmp_path):
    """`epilib fit` on the SIR model and the text of a table."""

    def run(table, *options):
        model = 'flows = ["S -> I: beta*S*I/1000", "I -> R: gamma*I"]\n'
        model += "parameters = { beta = 1, gamma = 0.5 }\ninitial = { S = 990, I = 10, R = 0 }"
        (tmp_path / "m.toml").write_text(model)
        (tmp_path / "d.csv").write_text(table)
        quick = ("--free", "beta,gamma", "--starts", 1, "--no-intervals", "--json")
        status, out, err = cli("fit", tmp_path / "m.toml", tmp_path / "d.csv", *quick, *options)
        return (json.loads(out) if status == 0 else None), err

    return run


def table(header, times, values):
    return "\n".join([header, *(f"{t},{y:.6f}" for t, y in zip(times, values, strict=True))])


ILL, RECOVERED = solved(0.0015, 0.7, np.arange(16.0))[1:]
TRUE = pytest.approx({"beta": 1.5, "gamma": 0.7}, rel=1e-4)
WEEKS = [(2021, w) for w in range(45, 53)] + [(2022, w) for w in range(1, 9)]
LONG_YEAR = [(2020, w) for w in range(46, 54)] + [(2021, w) for w in range(1, 9)]


@pytest.mark.parametrize("weeks", [WEEKS, LONG_YEAR, [(2021, w) for w in range(1, 17)]])
@pytest.mark.parametrize(
    ("header", "form"),
    [("year_week", "{}-{:02}"), ("week", "{}{:02}"), ("year,week", "{},{}"), ("week", "{1}")],
)
def test_weeks_run_on_across_new_year(run, weeks, header, form):
    found, _ = run(table(f"{header},I", [form.format(*week) for week in weeks], ILL))
    assert (found["parameters"], found["time_unit"]) == (TRUE, "week")


def test_a_row_of_totals_does_not_hide_the_weeks(run):
    text = table("year,week,I", ["{},{}".format(*week) for week in WEEKS], ILL)
    found, note = run(f"{text}\nTotal,424,{ILL.sum():.0f}")
    assert found["parameters"] == TRUE and "totals: row 18" in note


def test_twelve_weeks_are_not_months(run):
    times = [f"2021-{w:02}" for w in range(1, 13)]
    assert run(table("year_week,I", times, ILL[:12]))[0]["parameters"] == TRUE
    found, note = run(table("period,I", times, ILL[:12]))
    assert found["time_unit"] == "day" and "--dates yw" in note
    assert run(table("period,I", times, ILL[:12]), "--dates", "yw")[0]["parameters"] == TRUE


def test_a_shuffled_season_is_a_doubt(run):
    order = np.argsort([w for _, w in WEEKS])
    text = table("week,I", [WEEKS[i][1] for i in order], ILL[order])
    assert "--dates yw" in run(text)[1]
    assert run(text, "--dates", "yw")[0]["parameters"] == TRUE


def test_dates_may_run_across(run):
    head = "Region,Lat," + ",".join(f"3/{day}/20" for day in range(8, 24))
    text = f"{head}\n,deg{',-' * 16}\nSouth,1.5{',0' * 16}\nNorth,61.5," + ",".join(
        f"{y:.6f}" for y in ILL
    )
    found, _ = run(text, "--observe", "I=North")
    assert (found["parameters"], found["time_origin"]) == (TRUE, "2020-03-08")
    assert "Did you mean 'North'" in run(text, "--observe", "I=Nort")[1]


def test_a_message_lists_few_columns(run):
    text = ",".join(["day", *(f"place{n}" for n in range(400))]) + "\n" + "1," * 400 + "1"
    found, message = run(text, "--observe", "I=zzz")
    assert found is None and len(message) < 500


def test_the_hour_of_a_daily_report_may_shift(run):
    times = [f"2020-03-{day:02}T{18 - day % 3}:00:00" for day in range(1, 17)]
    found, _ = run(table("date,I", times, ILL))
    assert found["parameters"] == TRUE and "hour" in found["warnings"][0]


def test_a_late_first_row_is_noted_and_start_mends_it(run):
    text = table("day,I", range(3, 16), ILL[3:])
    assert "day = 3; --start" in run(text)[1]
    assert run(text, "--start", 0)[0]["parameters"] == TRUE
    dated = table("date,I", [f"2020-03-{day:02}" for day in range(4, 17)], ILL[3:])
    assert run(dated, "--start", "2020-03-01")[0]["parameters"] == TRUE


@pytest.mark.parametrize(("value", "word"), [(0, "drops"), (50, "falls")])
def test_a_cumulative_count_that_breaks_is_named(run, value, word):
    found, _ = run(table("day,R", range(16), np.where(np.arange(16) < 10, RECOVERED, value)))
    assert any(
        f"'R' seems cumulative, but {word}" in w and "row 12" in w for w in found["warnings"]
    )


def test_a_negative_count_names_its_row(run):
    options = ("--observe", "increase(R)=new", "--likelihood", "poisson")
    found, message = run(table("day,new", range(5), [1, 4, -2, 9, 9]), *options)
    assert found is None and "row 4" in message


def test_an_unknown_flow_is_refused():
    with pytest.raises(InputError, match="S -> I"):
        epilib.fit(SIR, {"t": DAYS, "y": DAYS}, observe={"flow(S -> R)": "y"})


@pytest.mark.parametrize(
    ("file", "unit", "guess", "options", "published"),
    [
        (
            "bombay.csv",
            "/52*S*I",
            {"beta": 0.004, "S": 60000, "I": 1},
            {"start": 0},
            {"beta": "0.004784", "S": "4.92e4", "I": "0.941", "k": "48.8"},
        ),
        (
            "phila1918.csv",
            "/365*S*I",
            {"beta": 0.01, "gamma": 70, "S": 20000, "I": 1},
            {"start": "1918-09-10", "holdout_after": 68},
            {"beta": "0.0124", "gamma": "85.6", "S": "1.53e4", "I": "3.05", "k": "157"},
        ),
    ],
)
def test_the_fits_of_earn_park_and_bolker(file, unit, guess, options, published):
    if not (path := Path(os.environ["EPILIB_DATA"], file)).exists():
        pytest.skip(f"{file}, from the R package fitode, is not in EPILIB_DATA")
    recovery = "gamma/365*I" if "gamma" in guess else "4.11*I"
    model = SIR.replace(flows=[f"S -> I: beta{unit}", f"I -> R: {recovery}"]).at(guess)
    data, seen = epilib.read_table(path, ["mort"]), {"increase(R)": "mort"}
    result = epilib.fit(model, data, list(guess), observe=seen, likelihood="negbin", **options)
    found = result.parameters | {"k": result.dispersion}
    for name, printed in published.items():
        # γ is given to three digits, which leaves the fourth of Bombay's β open.
        digits = 0.5 * 10.0 ** (np.floor(np.log10(float(printed))) - 2)
        assert found[name] == pytest.approx(float(printed), abs=digits)
