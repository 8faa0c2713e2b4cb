"""The catalogue depends on which deliveries were loaded and on their dates, never on the order of loading them.

A plain model plays a supplier: it keeps its records as they stand, and sends a change for each thing it does.
Its records at the end, sent once other, are the expected catalogue.
"""

from collections import defaultdict
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.records import marc, oai, trc
from tests.support.seeded import rounds

NUMBERS = ["1", "2", "3", "84-4"]
FORMS = ["110000000010000", "110000000010001", "110000000014001", "110000000020000"]
TEXTS = st.sampled_from(["猫", "犬の本", "銀河", "ことば"])
LINKS = st.sampled_from(FORMS)

# Each type of TRC record: its numbers, the item it always has, and the groups of items that come and go together.
TYPES = {
    "MB": (
        NUMBERS,
        "251A",
        [{"340A1": TEXTS}, {"340A2": TEXTS}, {"751B": TEXTS, "751N": LINKS}, {"121C": st.just("L")}],
    ),
    "AA": (FORMS, "200A", [{"200K": st.sampled_from(["ネコ", "イヌ"])}, {"500A": LINKS}]),
    "CT": (NUMBERS, "001A", [{"002A": TEXTS}, {"501A": st.just("ヨミ")}]),
    "CA": (NUMBERS, "001F", [{"002F": TEXTS}, {"501N": LINKS}]),
    "CC": (NUMBERS, "201A", [{"301A1": TEXTS}, {"301A2": TEXTS}]),
    "CI": (["121"], "121C1", [{"121C1": st.just("L"), "121U1": TEXTS}]),
}


def lines(items):
    return [f"{name} {data}" for name, data in items.items()]


class Supplier:
    def __init__(self, draw):
        self.draw, self.day, self.step = draw, date(2026, 1, 1), 0
        self.files = defaultdict(list)  # by day and format
        self.trc = {}  # by type and number: its items, while it is live
        self.versions = {}  # by the same: rank and level, in its present life
        self.sent_whole = {}  # by the same: when
        self.is_numbered = {}  # by the same
        self.merged = {}  # deleted number: the one that replaced it
        self.copies = {}  # by registration number: its book and its items, while it is held
        self.others = {}  # by kind and number: the format and the record, while it is live

    def pick(self, *choices):
        return self.draw(st.sampled_from(choices))

    def send(self, format, record):
        self.files[self.day, format].append(record)

    def next_day(self):
        self.day += timedelta(1)

    def text(self, has_version):
        """A record with a version that came back unchanged would be a replay."""
        self.step += 1
        return self.draw(TEXTS) + str(self.step) * has_version

    def send_trc(self, key, items, level, kind, registration=""):
        numbered = [f"000L {self.versions[key][1]:04d}"] * self.is_numbered[key]
        number = "121C" if key[0] == "CI" else key[1]
        self.send(
            "trc", trc(number, *numbered, *lines(items), type=key[0], level=level, kind=kind, registration=registration)
        )

    def change_trc(self):
        type_ = self.pick("MB", "MB", *TYPES)
        key = (type_, self.pick(*(other for other in TYPES[type_][0] if other not in self.merged)))
        self.is_numbered.setdefault(key, type_ != "CI" and self.draw(st.booleans()))
        rank, level = self.versions.get(key, ("P", 0))
        action = self.pick("whole", "patch", "patch", "delete", "cumulative", "merge") if key in self.trc else "whole"
        if action == "cumulative":
            self.send_whole(key, self.trc[key], rank, "I")
        elif action == "delete":
            self.versions[key] = (rank, level + 1)
            self.send_trc(key, {}, rank, "D")
            del self.trc[key], self.versions[key]
        elif action == "patch" and rank == "F":
            self.versions[key] = (rank, level + 1)
            self.patch_trc(key)
        else:
            self.replace_trc(key, rank, level, merges=action == "merge" and type_ == "MB")

    def send_whole(self, key, items, level, kind):
        self.step += 1
        self.sent_whole[key] = self.step
        self.send_trc(key, items, level, kind)

    def patch_trc(self, key):
        blanks = key[0] != "CI" and self.draw(st.booleans())
        items = {name: "" if blanks else self.draw(data) for name, data in self.pick(*TYPES[key[0]][2]).items()}
        self.send_trc(key, items, "M", self.pick("U", "D") if blanks else self.pick("U", "UI"[key[0] == "MB"]))
        self.trc[key] = {name: data for name, data in (self.trc[key] | items).items() if data}

    def replace_trc(self, key, rank, level, merges):
        _, always, optional = TYPES[key[0]]
        victims = [other for other in NUMBERS if merges and other != key[1] and other not in self.merged]
        stays_forthcoming = rank == "P" and key[0] == "MB" and not victims and self.draw(st.booleans())
        self.versions[key] = (rank, level + 1) if rank == "F" or stays_forthcoming else ("F", 1)
        groups = [group for group in optional if key[0] == "CI" or self.draw(st.booleans())]
        items = {always: self.text(self.is_numbered[key])}
        self.trc[key] = items = items | {name: self.draw(data) for group in groups for name, data in group.items()}
        if victims:
            self.merged[victim := self.pick(*victims)] = key[1]
            self.send_whole(key, items | {"091X": victim}, "M", "U")
        elif key[0] == "MB" and self.draw(st.booleans()):
            self.send_whole(key, items | self.carried_copies(key[1]), self.versions[key][0], "I")
        else:
            self.send_whole(key, items, self.versions[key][0], self.pick("I", "U"))

    def carried_copies(self, number):
        carried = {}
        for seq, letter in enumerate(self.pick("a", "b", "ab", "ba"), 1):
            self.copies[number + letter] = (number, {"903A": self.draw(TEXTS)})
            carried |= {f"901A{seq}": number + letter, f"903A{seq}": self.copies[number + letter][1]["903A"]}
        return carried

    def change_copy(self):
        registration = self.pick(*NUMBERS) + self.pick("a", "b")
        book = self.survivor(registration[:-1])
        header = {"type": "ML", "registration": registration}
        action = self.pick("whole", "patch", "patch", "delete") if registration in self.copies else "whole"
        items = {"903A" if action == "whole" else self.pick("902A", "903A"): self.draw(TEXTS)}
        if action == "delete":
            self.send("trc", trc(book, kind="D", type=self.pick("ML", "MB"), registration=registration))
            del self.copies[registration]
        elif action == "patch":
            self.send("trc", trc(book, *lines(items), level="M", kind="U", **header))
            self.copies[registration] = (book, self.copies[registration][1] | items)
        else:
            self.send("trc", trc(book, *lines(items), **header))
            self.copies[registration] = (book, items)

    def change_other(self):
        kind, number = self.pick("book", "name", "harvested", "nacsis", "nacsis name", "u-type"), self.pick("5", "6")
        is_dated, deletes = self.draw(st.booleans()), kind != "u-type" and self.pick(False, False, True)
        text, renewed = self.text(is_dated), f" RNWDT:{self.day:%Y%m%d}" * is_dated
        head = {"status": "cd"[deletes], "version": f"{self.day:%Y%m%d}000000.0" * is_dated}
        format, record = {
            "book": ("marc", marc(number, *[f"245 00$a{text}", "700 1 $a著者$05"] * (not deletes), **head)),
            "name": ("marc", marc(number, f"100 1 $a{text}", type="z ", **head)),
            "harvested": ("oai", (f"oai:{number}", not deletes and marc(f"h{number}", f"245 00$a{text}", **head))),
            "nacsis": (
                "nacsis",
                f"ID:BA0000000{number}{renewed}\nTR:{[text, '削除予定レコード'][deletes]}\nAL:著者 <DA00000005>\n",
            ),
            "nacsis name": ("nacsis", f"ID:DA0000000{number}{renewed}\nHDNG:{[text, '削除予定データ 1'][deletes]}\n"),
            "u-type": ("trc-u", f"***\r\n080A0001 9{number}\r\n251A0001 {text}\r\n"),
        }[kind]
        self.send(format, record)
        self.others[kind, number] = None if deletes else (format, record)

    def survivor(self, number):
        return self.survivor(self.merged[number]) if number in self.merged else number

    def shown_under(self, type_, number):
        """The contents of a deleted number go to a survivor that has none: those that were sent last."""
        together = ("CT", "CA") if type_ in ("CT", "CA") else (type_,)
        family = [key for key in self.trc if key[0] in together and self.survivor(key[1]) == self.survivor(number)]
        chosen = max(family, key=lambda key: (key[1] not in self.merged, self.sent_whole[key]))
        return self.survivor(number) if chosen[1] == number and not (type_ == "MB" and number in self.merged) else None

    def as_it_stands(self):
        """Only whole records, each once."""
        files = defaultdict(list)
        for (type_, number), items in self.trc.items():
            if shown := self.shown_under(type_, number):
                replaced = [other for other in self.merged if self.survivor(other) == number and type_ == "MB"]
                merges = [f"091X{seq} {deleted}" for seq, deleted in enumerate(replaced, 1)]
                files[self.day, "trc"].append(
                    trc(shown, *lines(items), *merges, type=type_, level=self.versions[type_, number][0])
                )
        for registration, (book, items) in self.copies.items():
            files[self.day, "trc"].append(trc(self.survivor(book), *lines(items), type="ML", registration=registration))
        for format, record in filter(None, self.others.values()):
            files[self.day, format].append(record)
        return files


def deliver(site, files, order):
    for position, (day, format) in enumerate(order):
        records = [oai(*files[day, format])] if format == "oai" else files[day, format]
        path = site.file(*records, name=f"{format}-{day:%Y%m%d}.dat")
        # Publishing between loads must not matter either.
        options = ["--format", "trc-u"] if format == "trc-u" else []
        if position % 4:
            options.append("--no-publish")
        summary = site.ok("ingest", "--json", *options, path).json
        assert summary["read"] == summary["applied"] + summary["superseded"] + summary["waiting"]
    site.ok("publish")
    return site.export()


def scrambled(draw, files):
    return draw(st.permutations([*files, *draw(st.lists(st.sampled_from(list(files)), max_size=2))]))


def check_history(data, new_site, site):
    supplier = Supplier(data.draw)
    steps = [supplier.change_trc] * 6 + [supplier.change_copy, supplier.change_other, supplier.next_day] * 3
    supplier.change_trc()
    for _ in range(data.draw(st.integers(20, 70))):
        steps[data.draw(st.integers(0, len(steps) - 1))]()
    standing = supplier.as_it_stands()
    assert deliver(site, supplier.files, scrambled(data.draw, supplier.files)) == deliver(
        new_site(), standing, standing
    )
    site.ok("verify")


@settings(max_examples=rounds(30))
@given(data=st.data())
def test_dated_files_in_any_order_and_repeated_give_the_models_catalogue(new_site, data):
    check_history(data, new_site, new_site())


@settings(max_examples=6)
@given(data=st.data())
def test_the_same_holds_on_postgresql_and_elasticsearch(new_site, data):
    check_history(data, new_site, new_site("elasticsearch", "postgresql"))


ANY_CHANGE = st.builds(
    lambda number, header, control, item, items: trc(number, *control, item, *items, level=header[0], kind=header[1]),
    st.sampled_from("123"),
    st.sampled_from(["FI", "PI", "MU", "MU", "MI", "FU", "FD", "PD", "MD"]),
    st.lists(
        st.sampled_from(["000L 1", "000L 2", "000L 3", "005A 20260101", "005A 20260102"]),
        unique_by=lambda item: item[:4],
    ),
    st.sampled_from(["251A 甲", "251A 乙"]),
    st.lists(
        st.sampled_from(["340A 注", "340A ", "091X 1", "091X 2", "091X 3", "901A A", "901A ", "902A 書庫"]),
        unique_by=lambda item: item[:4],
    ),
)


@settings(max_examples=rounds(20))
@given(data=st.data(), days=st.lists(st.lists(ANY_CHANGE, min_size=1, max_size=3), min_size=2, max_size=7))
def test_even_contradictory_changes_give_one_catalogue_and_one_report(new_site, data, days):
    files = {(date(2026, 1, day), "trc"): records for day, records in enumerate(days, 1)}

    def outcome(site):
        exported = deliver(site, files, scrambled(data.draw, files))
        site.ok("verify")
        kinds = "waiting", "gaps", "clashes", "hidden", "holdings_without_book", "changed_books"
        return exported, [sorted(site.findings(kind)) for kind in kinds]

    assert outcome(new_site()) == outcome(new_site())
