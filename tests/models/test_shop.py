"""The shop: its chain against reference values, and both of its simulations against the chain."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from course_lib.models.shop import Shop

SHOPS = [Shop(), Shop(room=None), Shop(room=1), Shop(9, 2, 6, 3), Shop(0.3, 1, 2, 2)]


def test_reference_values_with_room_for_four():
    shop = Shop(4, 4.2, 4, 8)
    assert shop.mean_customers == pytest.approx(26.914459, abs=5e-7)
    assert shop.mean_total_time == pytest.approx(14.966483, abs=5e-7)
    assert shop.time_per_customer == pytest.approx(0.5560759405, abs=5e-11)
    assert shop.mean_overtime == pytest.approx(0.45297949, abs=5e-9)
    assert shop.probability_inside(0.5) == pytest.approx(0.37661436, abs=5e-9)


@pytest.mark.parametrize("room", [None, 10**9])
def test_reference_values_with_no_limit(room):
    shop = Shop(room=room)
    assert shop.mean_customers == pytest.approx(32, abs=1e-10)
    assert shop.time_per_customer == pytest.approx(1.05940098, abs=5e-9)
    assert shop.mean_overtime == pytest.approx(1.24200257, abs=5e-9)
    assert shop.probability_inside(0.5) == pytest.approx(0.65672102, abs=5e-9)


def test_overtime_spread_follows_from_its_tail():
    shop = Shop()
    mean_square, _ = integrate.quad(lambda t: 2 * t * shop.probability_inside(t), 0, 30)
    assert shop.std_overtime**2 + shop.mean_overtime**2 == pytest.approx(mean_square)


@given(st.floats(0.1, 10), st.floats(0.1, 10), st.floats(0.1, 10))
def test_room_for_one_has_a_closed_form(arrival_rate, service_rate, hours):
    shop, rate = Shop(arrival_rate, service_rate, 1, hours), arrival_rate + service_rate
    assert shop.time_per_customer == pytest.approx(1 / service_rate)
    busy = arrival_rate / rate * (1 - math.exp(-rate * hours))
    assert shop.probability_inside(0) == pytest.approx(busy)


@pytest.mark.parametrize("shop", SHOPS, ids=repr)
@pytest.mark.parametrize("vectorised", [True, False])
def test_simulation_agrees_with_the_chain(shop, vectorised):
    rng = np.random.default_rng(1)
    days = shop.days(100_000, rng) if vectorised else zip(*(shop.day(rng) for _ in range(2000)))
    customers, total_time, overtime = map(np.array, days)
    for values, truth in [
        (customers, shop.mean_customers),
        (total_time, shop.mean_total_time),
        (overtime, shop.mean_overtime),
        ((overtime - shop.mean_overtime) ** 2, shop.std_overtime**2),
        (1.0 * (overtime > 0.5), shop.probability_inside(0.5)),
    ]:
        assert abs(values.mean() - truth) < 4.5 * stats.sem(values)


@given(st.integers(0, 2**32), st.sampled_from(SHOPS))
def test_visits_keep_the_rules_and_add_up_to_the_day(seed, shop):
    arrivals, starts, departures, turned_away = shop.visits(seed)

    def inside(time):
        return np.sum((arrivals < time) & (time < departures))

    assert np.all(arrivals < shop.hours)
    assert np.array_equal(starts, np.maximum(arrivals, np.append(0, departures)[:-1]))
    assert all(inside(time) < (shop.room or math.inf) for time in arrivals)
    assert all(inside(time) == shop.room for time in turned_away)
    assert shop.day(seed)[:2] == pytest.approx((len(arrivals), sum(departures - arrivals)))


def test_a_day_with_no_customers():
    shop = Shop(arrival_rate=1e-12)
    assert shop.day(1) == (0, 0, 0)
    assert not np.any(shop.days(5, 1))


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: Shop(arrival_rate=0), "arrival_rate"),
        (lambda: Shop(service_rate=math.nan), "service_rate"),
        (lambda: Shop(hours=math.inf), "hours"),
        (lambda: Shop(room=0), "room"),
        (lambda: Shop(room=math.inf), "None for no limit"),
        (lambda: Shop().days(0), "number of days"),
        (lambda: Shop().probability_inside(-1), "after"),
    ],
)
def test_bad_parameters_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
