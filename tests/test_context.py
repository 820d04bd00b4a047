import json

import pytest
from helpers import context_cases, guesses

from ppsm_jax import InputError, Meter
from ppsm_jax.limits import MAX_CONTEXT

STRONG = "w8$Lp2#zRq5N"


def kinds(meter, password, context):
    return [part.kind for part in meter.explain(password, context, k=0).parts]


@pytest.mark.parametrize(("password", "most", "context"), context_cases())
def test_the_listed_cases(meter, password, most, context):
    assert guesses(meter, [password], context)[0] <= most


@pytest.mark.parametrize(
    ("context", "passwords"),
    [
        ("Zorblatt Inc.", "zorblatt ZORBLATT Zorblatt2026! z0rbl@tt ttalbroz Zörblatt1"),
        ("Zorblatt", "zorblattzorblatt zorblat zorblaxt zorbaltt zorbqlatt Zorblatt_1"),
        ("ada.quillfeather@example.com", "quillfeather7 ada.quillfeather AdaQuillfeather"),
        ("CORP\\vexmorland", "Vexmorland1 vexmor99"),
        ("QuillFeatherWorks", "quillfeatherworks1 worksfeatherquill"),
        ("Jürgen Größwälder", "groesswaelder1 grosswalder1 größwälder1 JuergenGroesswaelder"),
        ("Groesswaelder", "größwälder1 grosswalder1"),
        ("Ярополк Жмыхов", "zhmyhov1 yaropolkzhmyhov жмыхов1"),
        ("Ξενοφάκης", "xenofakis1"),
        ("欧阳骉翀", "欧阳骉翀123"),
        ("Ottilie Zorblatt Vexmor", "VexmorOttilieZorblatt vexmor.zorblatt_ottilie O.Vexmor1"),
        ("ottilie.zorblatt@vexmor.org", "OttilieZorblatt1987 Zorblatt@vexmor.org"),
        ("+1 (415) 867-2093", "4158672093 415.867.2093 8672093"),
        ("17 March 1953", "1953-03-17 17.märz.1953 March17th1953"),
        ("build_agent_vx41", "build_agent_vx42"),
    ],
)
def test_what_is_known_counts_in_any_usual_form(meter, context, passwords):
    passwords = passwords.split()
    known, unknown = guesses(meter, passwords, [context]), guesses(meter, passwords)
    assert [p for p, a, b in zip(passwords, known, unknown, strict=True) if not a < min(b, 8)] == []


@pytest.mark.parametrize("date", ["1974-09-26", "26.09.1974", "9/26/1974", "19740926"])
@pytest.mark.parametrize("written", ["2609", "0926", "1974", "260974", "09261974", "740926"])
def test_a_date_counts_in_its_parts(meter, date, written):
    assert kinds(meter, f"Zorblatt{written}", ["Zorblatt", date]) == ["context"] * 2


@pytest.mark.parametrize(
    ("password", "context"),
    [
        ("OttilieVexmor23.11.1979!", "ottilie.vexmor@example.com"),
        ("MargaretheZorblatt1991", "m.zorblatt@example.com"),
        ("PeterQuillfeather1990!!", "pquillfeather@example.com"),
        ("VexmorlandSummer2027!", "Vexmorland"),
        ("HelloVexmorland123!", "Vexmorland"),
        ("EHQT2027!EHQT2027!", "Eastern Harbour and Quay Trust Ltd"),
        ("Zorblatt-Vexmor-k7Qp", "Zorblatt Vexmor"),
    ],
)
def test_a_policy_refuses_what_adds_little_to_its_context(meter, password, context):
    assert "context" in [one.code for one in meter.check(password, "nist", [context]).violations]
    assert meter.explain(password, [context], k=0).warning.code == "context"


@pytest.mark.parametrize(
    "password",
    [f"{STRONG}Zorblatt", "ZorblattVexmorland" + STRONG, "gravel anna tundra whisk pledge"],
)
def test_what_is_strong_without_its_context_is_accepted_with_no_warning(meter, password):
    context = ["Anna Zorblatt", "Vexmorland"]
    assert "context" in kinds(meter, password, context)
    assert meter.explain(password, context, k=0).warning is None
    assert meter.check(password, "nist", context).accepted


def test_a_firm_is_known_by_its_initials(meter):
    passwords = ["Ehqt2027!", "EHAQTL@123"]
    known = guesses(meter, passwords, ["Eastern Harbour and Quay Trust Ltd"])
    assert (known < guesses(meter, passwords) - 3).all()


def test_a_repeated_flag_adds_to_the_context(command):
    flags = ["--context=zorblatt", "--context=vexmor,quillfeather", "--json"]
    why = json.loads(command("explain", "zorblattvexmor", *flags).stdout)
    assert [part["kind"] for part in why["parts"]] == ["context"] * 2


def test_unrelated_or_odd_context_changes_nothing(meter):
    context = ["zorblatt", "(", "", "a", "\n", "\0", "\udcff" * 5, "x" * 300, "2024-13-45"]
    assert guesses(meter, [STRONG], context) == guesses(meter, [STRONG])


def test_context_needs_no_lexicon():
    assert kinds(Meter.load(lexicon="none"), "zorblatt", ["Zorblatt"]) == ["context"]


def test_an_account_is_context_for_its_own_row_alone(meter):
    accounts = ["zorblatt@example.com", "", "CORP\\Vexmorland", "two\nlines", "ada.quillfeather"]
    passwords = ["Zorblatt1", "Vexmorland1", "quillfeather1", "acmetrix1", "x" * 300, ""]
    rows = [(password, account) for password in passwords for account in accounts]
    together = guesses(meter, [p for p, _ in rows], ["Acmetrix"], [a for _, a in rows])
    alone = [guesses(meter, [p], ["Acmetrix"], [a])[0] for p, a in rows]
    assert together.tolist() == pytest.approx(alone, abs=0.002, nan_ok=True)
    without = guesses(meter, [p for p, _ in rows], ["Acmetrix"])
    assert [row for row, a, b in zip(rows, together, without, strict=True) if a < b] == [
        ("Zorblatt1", "zorblatt@example.com"),
        ("Vexmorland1", "CORP\\Vexmorland"),
        ("quillfeather1", "ada.quillfeather"),
    ]


@pytest.mark.parametrize("accounts", [["ada"], "ad", ["ada", None]])
def test_accounts_must_match_the_passwords(meter, accounts):
    with pytest.raises(InputError, match="accounts"):
        meter.score(["otter7", "maple1"], accounts=accounts)


def test_context_is_taken_up_to_its_limit_and_refused_beyond(meter):
    words = [f"w{number:07d}" for number in range(MAX_CONTEXT // 8 - 1)] + ["zorblatt"]
    assert kinds(meter, "zorblatt", words) == ["context"]
    for call in (meter.explain, lambda password, context: meter.score([password], context)):
        with pytest.raises(InputError, match=f"limit is {MAX_CONTEXT:,}") as error:
            call("zorblatt", [*words, "x"])
        assert "zorblatt" not in str(error.value)
