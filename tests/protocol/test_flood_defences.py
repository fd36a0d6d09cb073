import pytest

from tests.protocol.harness import LEFT, ME, OTHER, RIGHT, SOURCE, Bench, data, request


def test_the_filters_equations():
    bench = Bench(defences={"rate-filter": {"period": 2}})
    (defence,), numbers = bench.router.plugins, iter(range(1, 1000))

    def period(**counts):
        for originator, count in zip((SOURCE, OTHER), counts.values(), strict=True):
            for number in (next(numbers) for _ in range(count)):
                asked = request(originator=originator, rreq_id=number, originator_sequence=number)
                bench.hear(asked, LEFT)
                bench.hear(asked, OTHER)  # a duplicate does not count
        bench.wait(2)

    period(flooder=16, honest=2)  # 8 and 1 a second
    assert [originator.average for _, originator in defence.originators.items()] == [1, 1 / 8]
    assert defence.average == 4.5 / 8
    assert defence.deviation == 8 / 4 + (1 - 8 / 4) / 4
    assert defence.cutoff == 4.5 / 8 + 2 * 1.75
    for _ in range(20):
        period(flooder=16, honest=2)
    # Dropped requests still count, and so the average goes on towards the rate.
    assert defence.originators.get(SOURCE).average == pytest.approx(8 * (1 - (7 / 8) ** 21))
    bench.control.clear()
    period(flooder=16, honest=2)
    assert [sent.message.originator for sent in bench.sent("rreq")] == [OTHER] * 2
    assert bench.accused() == [SOURCE]


@pytest.mark.parametrize(("duplicates", "repeated"), [(5, 1), (6, 0)])
def test_rad_stays_silent_after_more_than_five_duplicates(duplicates, repeated):
    bench = Bench(defences={"rad": {}}, rreq_jitter=0)
    for _ in range(1 + duplicates):
        bench.hear(request(), LEFT)
    bench.wait(0.2)
    assert len(bench.sent("rreq")) == repeated
    assert all(sent.time > 0 for sent in bench.control)


class Flooded(Bench):
    """With g = 1 and no deviations, the cut-off is the mean rate of the last period."""

    def __init__(self, **options):
        options = {"period": 1, "g": 1, "deviations": 0, **options}
        super().__init__(defences={"rate-filter": options})
        self.numbers = iter(range(1, 1000))

    def period(self, flood, honest=1):
        for originator in [SOURCE] * flood + [OTHER] * honest:
            number = next(self.numbers)
            self.hear(
                request(originator=originator, rreq_id=number, originator_sequence=number),
                LEFT,
                ttl=7,
            )
        self.wait(1)


def test_the_filter_counts_what_it_screens_and_drops_by_originator():
    bench = Flooded()
    bench.period(5)
    bench.period(3)
    assert bench.rejected() == {"above_cutoff": 3}
    assert {key: n for key, n in bench.counts.items() if not key[0].startswith("control")} == {
        ("screened", str(SOURCE)): 8,
        ("screened", str(OTHER)): 2,
        ("filtered", str(SOURCE)): 3,
        ("filtered_ttl", str(SOURCE)): 3 * 7,
    }


def test_the_filters_table_shows_each_rate_beside_the_cutoff():
    bench = Flooded(g=1 / 3)
    bench.period(7)
    assert bench.tables()["requests a second"] == [
        {"originator": SOURCE, "average": 2.3333, "cutoff": 1.3333, "filtered": True},
        {"originator": OTHER, "average": 0.3333, "cutoff": 1.3333, "filtered": False},
    ]


def test_only_periods_in_a_row_above_the_cutoff_make_an_accusation():
    bench = Flooded(accuse_after=3)
    for flood in (5, 5, 1, 5, 5):
        bench.period(flood)
    assert bench.accused() == []
    bench.period(5)
    assert [(r["node"], r["reason"]) for r in bench.tables()["accused"]] == [
        (SOURCE, "above_cutoff")
    ]


def test_rad_delays_others_requests_by_up_to_200_ms_and_never_its_own():
    bench = Bench(defences={"rad": {}}, rreq_jitter=0, ttl_start=35)
    bench.daemon.route_packet(data(ME))
    for number in range(40):
        bench.hear(request(rreq_id=number), LEFT)
    bench.wait(2)
    own, *others = (sent.time for sent in bench.control)
    assert (own, len(others)) == (0, 40)
    assert 0 < min(others) < 0.03 < 0.17 < max(others) <= 0.2


def test_rad_counts_a_request_that_it_holds_back_even_if_signatures_are_checked_too():
    bench = Bench(defences={"eaodv": {}, "rad": {"duplicates": 0}})
    signer = Bench(defences={"eaodv": {}}, address=SOURCE)
    signer.daemon.route_packet(data(SOURCE))
    signer.wait(0.3)
    for sender in (SOURCE, LEFT):
        bench.hear(signer.control[-1].message, sender)
    bench.wait(1)
    assert (bench.control, bench.rejected()) == ([], {"redundant": 1})


def test_the_smoothed_mean_closes_in_on_the_mean_rate():
    bench = Flooded(g=1 / 2)
    for _ in range(3):
        bench.period(7)
    assert bench.tables()["requests a second"][0]["cutoff"] == 4 * (1 - 1 / 8)


@pytest.mark.parametrize(("literal", "cutoffs"), [(False, [4, 3, 0]), (True, [4, 6, 6])])
def test_equation_3_divides_by_those_who_asked_in_the_period(literal, cutoffs):
    bench, found = Flooded(literal=literal), []
    for flood, honest in ((7, 1), (6, 0), (0, 0)):
        bench.period(flood, honest)
        found.append(bench.router.plugins[0].cutoff)
    assert found == cutoffs


@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize("destination", [ME, OTHER], ids=["as destination", "from its table"])
def test_only_the_literal_filter_still_answers_a_flooder(literal, destination):
    bench = Flooded(literal=literal)
    bench.period(5)
    bench.hear(request(destination=destination, rreq_id=99, originator_sequence=99), RIGHT)
    assert (len(bench.sent("rrep")), bool(bench.rejected())) == (literal, not literal)


def test_the_literal_filter_stops_and_counts_what_it_would_have_forwarded():
    bench = Flooded(literal=True)
    bench.period(5)
    bench.control.clear()
    bench.daemon.route_packet(data(ME))
    bench.hear(request(rreq_id=99, originator_sequence=6), LEFT, ttl=1)
    bench.period(3)
    assert {sent.message.originator for sent in bench.sent("rreq")} == {ME, OTHER}
    counts = [bench.counts[key, str(SOURCE)] for key in ("screened", "filtered", "filtered_ttl")]
    assert counts == [9, 3, 3 * 7]
