import numpy as np
import pytest

import epilib
from epilib import InputError, Model, regimes

KUMAR = epilib.papers.kumar2020


def test_the_counts_follow_the_discriminant_of_the_cubic():
    grid = {"b": np.linspace(10.1, 150, 61), "alpha": np.linspace(0.1, 12, 47)}
    found = regimes(KUMAR.at("Three endemic states"), grid)
    b, alpha = np.meshgrid(*grid.values(), indexing="ij")
    A, B, C, D = 1 / 2, 4 + alpha / 4 - b / 8, 1 / 2 + 2 * alpha, 4 - b / 8
    discriminant = 18 * A * B * C * D - 4 * B**3 * D + (B * C) ** 2 - 4 * A * C**3
    three = (B < 0) & (discriminant > 27 * (A * D) ** 2)
    assert np.array_equal(found.count, 1 + (D < 0) + 2 * three)
    assert np.array_equal(found.labels == "disease-free", D > 0)
    assert np.array_equal(found.labels == "bistable", found.stable == 2)
    assert (found.stable == 2).any()


def test_an_euler_map_is_stable_below_its_critical_step():
    grid = {"alpha": [0.02, 0.06, 0.19], "h": np.linspace(0.01, 0.6, 60)}
    found = regimes(epilib.euler(epilib.papers.parvin2020.at("Figure 8"), h=1), grid)
    assert set(found.labels[0]) == {"disease-free"}
    assert set(found.labels[1]) == {"none stable"}
    assert np.array_equal(found.labels[2] == "endemic", grid["h"] < 0.4443196359)


def test_a_model_that_is_not_rational_and_a_cell_on_the_threshold():
    equations = {"S": "1 - S - b*S*I*exp(-m*I)", "I": "b*S*I*exp(-m*I) - 2*I"}
    model = Model(equations=equations, parameters={"b": 1, "m": 1}, infected=["I"])
    found = regimes(model, {"b": [1, 2, 3], "m": [0, 50]})
    assert found.labels.T.tolist() == [["disease-free", "marginal", "endemic"]] * 2


def test_the_plot_has_a_key_and_a_log_axis_for_a_geometric_grid():
    found = regimes(KUMAR, {"beta": np.geomspace(1e-5, 1, 40), "rho": np.linspace(0, 0.1, 9)})
    ax = found.plot()
    key = [text.get_text() for text in ax.get_legend().get_texts()]
    assert key == ["disease-free", "endemic", "none stable"]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    assert "none stable" in repr(found)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"beta": [1, 2]}, "two parameters"),
        ({"beta": [1, 2], "roh": [1, 2]}, "Did you mean 'rho'"),
        ({"beta": [1, 2], "rho": [1, 3, 2]}, "in order"),
        ({"beta": [1, 2], "rho": [1, np.nan]}, "finite"),
        ({"beta": range(2000), "rho": range(2000)}, "fewer"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(InputError, match=message):
        regimes(KUMAR, grid)
