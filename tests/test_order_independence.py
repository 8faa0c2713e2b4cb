"""The catalogue depends on which deliveries were loaded, never on their order.

A plain model plays a supplier: it keeps its records as they stand, and sends a change for each thing it does.
Its records at the end, sent once each, are the expected catalogue.
"""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.records import marc, trc

NUMBERS = ["1", "2", "3", "84-4"]
FORMS = ["110000000010000", "110000000010001", "110000000014001", "110000000020000"]
TEXTS = st.sampled_from(["猫", "犬の本", "銀河", "ことば"])

# Each type of TRC record: its numbers, the item it always has, and the items that come and go.
TYPES = {
    "MB": (
        NUMBERS,
        "251A",
        {"340A1": TEXTS, "340A2": TEXTS, "751N": st.sampled_from(FORMS), "751B": TEXTS, "121C": st.just("A0L")},
    ),
    "AA": (FORMS, "200A", {"200K": st.sampled_from(["ネコ", "イヌ"]), "500A": st.sampled_from(FORMS)}),
    "CT": (NUMBERS, "001A", {"002A": TEXTS, "501A": st.just("ヨミ")}),
    "CA": (NUMBERS, "001F", {"002F": TEXTS, "501N": st.sampled_from(FORMS)}),
    "CC": (NUMBERS, "201A", {"301A1": TEXTS, "301A2": TEXTS}),
    "ML": (NUMBERS, "903A", {"904A": TEXTS}),
}


class Supplier:
    def __init__(self, draw):
        self.draw, self.sent = draw, []
        self.trc = {}  # by (type, number, registration): its items, while it is live
        self.versions = {}  # by the same: (rank, level)
        self.merged = {}  # deleted number: the one that replaced it
        self.others = {}  # by id: the record, while it is live
        self.day = 0

    def send(self, key, items, level, kind):
        self.day += 1
        # In a contents record, 005 is the fifth work and not a date.
        dated = [f"005A {20260000 + self.day}"] if key[0] == "MB" and "091X" in items else []
        lines = [f"000L {self.versions[key][1]:04d}", *dated, *(f"{name} {data}" for name, data in items.items())]
        self.sent.append(trc(key[1], *lines, type=key[0], level=level, kind=kind, registration=key[2]))
        if dated:
            self.trc[key] |= {"005A": dated[0][5:]}

    def change_trc(self):
        type_ = self.draw(st.sampled_from(["MB", "MB", "MB", *TYPES]))
        numbers, always, optional = TYPES[type_]
        number = self.draw(st.sampled_from([each for each in numbers if each not in self.merged]))
        key = (type_, number, f"R{number}" if type_ == "ML" else "")
        rank, level = self.versions.get(key, ("P", 0))
        live = key in self.trc
        action = (
            self.draw(st.sampled_from(["whole", "patch", "patch", "delete", "cumulative", "merge"]))
            if live
            else "whole"
        )
        if action == "cumulative":
            self.send(key, self.trc[key], rank, "I")
        elif action == "delete":
            self.versions[key] = (rank, level + 1)
            self.send(key, {}, rank, "D")
            del self.trc[key]
        elif action == "patch" and rank == "F":
            self.versions[key] = (rank, level + 1)
            items = self.draw(
                st.fixed_dictionaries({}, optional={name: data | st.just("") for name, data in optional.items()})
            )
            self.send(key, items, "M", "U")
            self.trc[key] = {name: data for name, data in (self.trc[key] | items).items() if data}
        else:
            victims = [each for each in NUMBERS if each != number and each not in self.merged]
            merges = action == "merge" and type_ == "MB" and victims
            stays_forthcoming = rank == "P" and type_ == "MB" and not merges and self.draw(st.booleans())
            self.versions[key] = (rank, level + 1) if rank == "F" or stays_forthcoming else ("F", 1)
            self.trc[key] = items = self.draw(st.fixed_dictionaries({always: TEXTS}, optional=optional))
            if merges:
                self.merged[victim := self.draw(st.sampled_from(victims))] = number
                self.send(key, items | {"091X": victim}, "M", "U")
            else:
                self.send(key, items, self.versions[key][0], self.draw(st.sampled_from("IU")))

    def change_other(self):
        self.day += 1
        date, text, number = 20260000 + self.day, self.draw(TEXTS), self.draw(st.sampled_from("12"))
        status, version = self.draw(st.sampled_from("nccd")), f"{date}000000.0"
        records = {
            "book": marc(number, f"245 00$a{text}", "700 1 $a著者$01", status=status, version=version),
            "name": marc(number, f"100 1 $a{text}", status=status, version=version, type="z "),
            "nacsis": f"ID:BA0000000{number} RNWDT:{date}\nTR:{text}\nAL:著者 <DA00000001>\n",
            "nacsis name": f"ID:DA0000000{number} RNWDT:{date}\nHDNG:{text}\n",
        }
        kind = self.draw(st.sampled_from(list(records)))
        self.sent.append(records[kind])
        self.others[kind, number] = None if status == "d" and kind in ("book", "name") else records[kind]

    def relabel(self):
        if "codes" not in self.others:
            self.others["codes"] = trc("121", "121C L", "121U 大人", type="CI")
            self.sent.append(self.others["codes"])

    def survivor(self, number):
        return self.survivor(self.merged[number]) if number in self.merged else number

    def as_it_stands(self):
        """Only whole records, each once."""
        for (type_, number, registration), items in self.trc.items():
            if number not in self.merged or type_ == "ML":
                replaced = [each for each in self.merged if self.survivor(each) == number and type_ == "MB"]
                lines = [f"{name} {data}" for name, data in items.items()]
                lines += [f"091X{seq} {each}" for seq, each in enumerate(replaced, 1)]
                rank = self.versions[type_, number, registration][0]
                yield trc(self.survivor(number), *lines, type=type_, level=rank, registration=registration)
        yield from filter(None, self.others.values())


def format_of(record):
    return "marc" if isinstance(record, bytes) else record[:2]


def deliver(site, files):
    paths = [
        site.file(*(record for record in file if format_of(record) == kind))
        for file in files
        for kind in sorted(set(map(format_of, file)))
    ]
    for at in range(0, len(paths), 3):  # publishing between loads must not matter either
        summary = site.ok("ingest", "--json", *paths[at : at + 3]).json
        assert summary["read"] == summary["applied"] + summary["superseded"] + summary["waiting"]
    return site.export()


def scramble(draw, records):
    repeated = records + draw(st.lists(st.sampled_from(records), max_size=6))
    shuffled = draw(st.permutations(repeated))
    cuts = sorted(draw(st.sets(st.integers(1, len(shuffled)), max_size=6)))
    return [shuffled[start:end] for start, end in zip([0, *cuts], [*cuts, len(shuffled)], strict=True)]


def check_history(data, new_site, site):
    supplier = Supplier(data.draw)
    steps = [supplier.change_trc] * 8 + [supplier.change_other] * 2 + [supplier.relabel]
    for _ in range(data.draw(st.integers(5, 40))):
        steps[data.draw(st.integers(0, len(steps) - 1))]()
    assert deliver(site, scramble(data.draw, supplier.sent)) == deliver(new_site(), [list(supplier.as_it_stands())])
    site.ok("verify")


@settings(max_examples=60)
@given(data=st.data())
def test_any_order_repeats_and_division_into_files_give_the_models_catalogue(new_site, data):
    check_history(data, new_site, new_site())


@settings(max_examples=6)
@given(data=st.data())
def test_the_same_holds_on_postgresql_and_elasticsearch(new_site, data):
    check_history(data, new_site, new_site("elasticsearch", "postgresql"))


ANY_CHANGE = st.builds(
    lambda number, header, level, date, items: trc(
        number, f"000L {level}", f"005A {date}", *items, level=header[0], kind=header[1]
    ),
    st.sampled_from("123"),
    st.sampled_from(["FI", "PI", "MU", "MU", "FU", "FD", "PD"]),
    st.integers(1, 3),
    st.sampled_from(["20260101", "20260102"]),
    st.lists(
        st.sampled_from(["251A 甲", "251A 乙", "340A 注", "340A ", "091X 1", "091X 2", "091X 3"]),
        unique_by=lambda item: item[:4],
    ),
)


@settings(max_examples=30)
@given(data=st.data(), records=st.lists(ANY_CHANGE, min_size=2, max_size=10))
def test_even_contradictory_changes_give_one_catalogue_and_one_report(new_site, data, records):
    def outcome(site):
        exported, status = deliver(site, scramble(data.draw, records)), site.status()
        site.ok("verify")
        return exported, [
            sorted((each["id"], each["detail"]) for each in status[kind]) for kind in ("waiting", "gaps", "clashes")
        ]

    assert outcome(new_site()) == outcome(new_site())
