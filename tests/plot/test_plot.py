import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import pyroche
from pyroche import plot
from pyroche.fitting.inference.maps import LEVELS, profile_map
from simulated import seasons


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_the_shaded_pair_has_its_true_extent(pair):
    extent = plot.shaded(pair, 0.25, 90).dataLim
    np.testing.assert_allclose(extent.extents, [-1.1207, -0.8995, 3.9241, 0.8995], atol=2e-3)


def test_the_lobes_meet_between_the_bodies(pair):
    first, second = plot.sections(pair).lines
    assert first.get_xdata().max() == pytest.approx(second.get_xdata().min(), abs=0.01)


def test_curves_are_drawn_on_the_axes_given(pair):
    _, (left, right) = plt.subplots(1, 2)
    assert plot.light_curve(pair, law="lambert", ax=left).lines[
        0
    ].get_ydata().min() == pytest.approx(0.3637, abs=1e-3)
    members = pyroche.sequence(0.6, count=4, tolerance=1e-3)
    assert (
        plot.sequence(members, "separation", ax=right).lines[0].get_ydata()[-1]
        == members.limit.omega2
    )


def test_the_animation_has_its_frames(pair, tmp_path):
    plot.animate(pair, frames=3).save(tmp_path / "orbit.gif", writer="pillow")
    with Image.open(tmp_path / "orbit.gif") as picture:
        assert picture.n_frames == 3


def test_the_folded_model_runs_through_the_folded_data(qg298_fit):
    points, model = plot.folded(qg298_fit).lines
    misses = points.get_ydata() - np.interp(points.get_xdata(), *model.get_data())
    np.testing.assert_allclose(misses.astype(float), qg298_fit.residuals, atol=2e-3)


def test_the_chi2_map_holds_its_outermost_contour(qg298_fit):
    state = qg298_fit._state
    found = profile_map(state.model(), state.vector, state.boundary)
    assert abs(found.delta_chi2.min()) < 0.3
    assert min(found.delta_chi2[0].min(), found.delta_chi2[:, 0].min()) > LEVELS[-1]


def test_a_fitted_pole_gets_a_map_of_the_sky():
    data = seasons(pyroche.classical.jacobi(0.6), 6.0, (200, 35))
    figure = plot.fit_figure(pyroche.fit(data, 6.0, model="jacobi"))
    assert "pole longitude (deg)" in [ax.get_xlabel() for ax in figure.axes]


def test_the_corner_plot_needs_a_posterior(qg298_fit, qg298_sampled):
    assert len(plot.corner(qg298_sampled).axes) == 25
    with pytest.raises(pyroche.InputError, match="--sample"):
        plot.corner(qg298_fit)
