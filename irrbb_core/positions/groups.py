"""Who belongs to which group."""

from collections.abc import Mapping

from irrbb_core.errors import InputError

MAX_DEPTH = 50


class GroupError(InputError):
    """A fault in the parent of `bank`."""

    def __init__(self, bank: str, cause: str) -> None:
        super().__init__(cause)
        self.bank = bank


def group_members(parents: Mapping[str, str | None]) -> dict[str, set[str]]:
    """For each bank, itself and all its descendants. `parents` gives each bank's parent, or None."""
    members = {bank: {bank} for bank in parents}
    for bank in parents:
        chain = [bank]
        while (parent := parents[chain[-1]]) is not None:
            if parent in chain:
                raise GroupError(
                    chain[-1], f"the parents form a cycle: {' -> '.join([*chain[chain.index(parent) :], parent])}"
                )
            if parent not in members:
                raise GroupError(chain[-1], f"the parent {parent} of {chain[-1]} is not a bank")
            if len(chain) > MAX_DEPTH:
                raise GroupError(bank, f"{bank} has more than {MAX_DEPTH} levels of parents, which is the limit")
            members[parent].add(bank)
            chain.append(parent)
    return members
