"""Old and variant kanji (旧字体, 異体字) → the form in common use."""

from functools import cache
from unicodedata import normalize

# Variants common in names, which old-to-new tables lack. The first of each group is the common form.
_NAME_VARIANTS = """
    高髙 崎﨑嵜碕 辺邉 吉𠮷 浜濵 島嶋嶌嶹 富冨 峰峯 館舘 淵渕渊 桑桒 柳栁 土圡𡈽 松枩 杉杦 野埜
    船舩 曽曾 剣劔釼劒 徳悳 叱𠮟 涼凉 沖冲 駆駈 国圀 回囘 鉄鐡 協恊
"""

# Pairs in yosina's table whose "new" form is the rarer one, or another character in modern use.
_KEPT_APART = "撈鬮辦"


@cache
def common_forms() -> dict[str, str]:
    """One step from variant to common form. Never a transitive closure: that would merge 斎 with 斉."""
    # Imported here because it takes 0.1 s, and text without kanji never needs it.
    from yosina.transliterators.kanji_old_new import KANJI_OLD_NEW_MAPPINGS

    # yosina's keys are a kanji and a variation selector; keys ignore the selector.
    pairs = ((normalize("NFKC", old[0]), normalize("NFKC", new[0])) for old, new in KANJI_OLD_NEW_MAPPINGS.items())
    table = {old: new for old, new in pairs if old != new and old not in _KEPT_APART}
    table.update((variant, group[0]) for group in _NAME_VARIANTS.split() for variant in group[1:])
    return table
