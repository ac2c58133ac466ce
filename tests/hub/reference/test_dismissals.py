from tests.support import spb
from tests.support.reference import security

DISAGREEMENTS = "kind: DISAGREEMENT"


def say_face_value(admin, value, day):
    report = admin.load(f"isin,kind,faceValue\n{spb.isin('AAA')},share,{value}\n", day)
    assert report["unchanged"] == 1


def disagree(admin):
    admin.load(spb.listing(spb.share("AAA")), "2026-01-01")
    say_face_value(admin, 500, "2026-02-01")
    ((finding,),) = admin.rows("dataQuality", "id", DISAGREEMENTS)
    return finding


def test_a_value_names_those_that_it_overrules(admin):
    disagree(admin)

    def overruled(**times):
        sources = security(
            admin, "sources { field overruled { source value since } }", id=1, **times
        )
        return {e["field"]: e["overruled"] for e in sources["sources"] if e["overruled"]}

    assert overruled() == {
        "faceValue": [{"source": "TABLE", "value": "500", "since": "2026-02-01"}]
    }
    assert overruled(asOf="2026-01-31") == {}


def test_a_dismissed_finding_stays_aside_until_a_file_says_something_else(hub, admin):
    finding = disagree(admin)
    admin.do("securityPin", 'id: 1, fields: [{field: "faceValue"}]')
    dismissing = f'id: "{finding}", reason: "The table is stale."'
    assert [admin.do("findingDismiss", dismissing, "") for _ in range(2)] == [True, False]
    hub.restart()
    say_face_value(admin, 500, "2026-02-02")
    assert admin.rows("dataQuality", "id", DISAGREEMENTS) == []
    assert {"kind": "DISAGREEMENT", "count": 0} in admin("{ dataQualitySummary { kind count } }")
    aside = admin.rows("dataQuality", "id dismissalReason", "dismissed: true")
    assert aside == [(finding, "The table is stale.")]

    assert admin.do("findingRestore", f'id: "{finding}"', "")
    assert admin.rows("dataQuality", "id", DISAGREEMENTS) == [(finding,)]
    admin.do("findingDismiss", dismissing, "")
    say_face_value(admin, 750, "2026-02-03")
    assert len(admin.rows("dataQuality", "id", DISAGREEMENTS)) == 1
    for gone in (finding, "nonsense"):
        assert admin.refused("findingDismiss", f'id: "{gone}"', "").startswith("NOT_FOUND id")


def test_a_file_that_is_held_again_is_a_new_finding(admin):
    shares = [spb.share(f"N{n}") for n in range(60)]
    admin.load(spb.listing(*shares), "2026-01-01")
    for _ in range(2):
        assert admin.load(spb.listing(*shares[:5]), "2026-02-01")["held"]
        ((finding,),) = admin.rows("dataQuality", "id", "kind: HELD_LOAD")
        admin.do("findingDismiss", f'id: "{finding}"', "")
