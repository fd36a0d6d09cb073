import pytest

from tests.protocol.harness import LEFT, OTHER, SOURCE, Bench, request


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
