"""Positions: ladders slotted into a rulebook's buckets, deposit rules, and groups."""

from irrbb_core.positions.bands import Band, parse_band
from irrbb_core.positions.deposit_rules import fixed_deposit_shares
from irrbb_core.positions.groups import group_members
from irrbb_core.positions.ladder import slot_ladder, slot_net

__all__ = ["Band", "fixed_deposit_shares", "group_members", "parse_band", "slot_ladder", "slot_net"]
