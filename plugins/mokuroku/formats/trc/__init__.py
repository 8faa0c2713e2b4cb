"""Reads TRC MARC, as laid out in TRC MARC ニュース 第24号 詳細版."""
