"""The `deposits` section of the config."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from irrbb_core.deposits import ModelSettings
from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.load import describe


class SegmentSettings(Settings):
    """Names a segment, of one bank or of all. Its other keys are model settings for that segment alone."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    segment: str
    bank_id: str | None = None

    @model_validator(mode="after")
    def _changes_are_valid(self) -> Self:
        try:
            ModelSettings.model_validate(self.model_extra)
        except ValidationError as error:
            raise ValueError(describe(error, ModelSettings.model_fields)) from None
        return self


class DepositSettings(ModelSettings):
    top_customers: int = Field(default=20, ge=1, le=10_000)
    """How many of the largest customers count for the balance limit."""
    top_share: float = Field(default=0.05, gt=0, le=1)
    """The most that they may hold of the balance that is modelled."""
    balance_limits: tuple[Annotated[float, Field(gt=0)], ...] = Field(default=(), max_length=200)
    """Amounts at which table `deposit_balance_limits` reports, beside the round ones."""
    logged_segments: int = Field(default=4, ge=0, le=100)
    """How many fits go to MLflow: the largest segments at the latest date."""
    segments: tuple[SegmentSettings, ...] = ()
    """Changes for single segments. Where several entries match, the later one wins."""

    def of_segment(self, bank_id: str, segment: str) -> ModelSettings:
        values = self.model_dump(include=set(ModelSettings.model_fields))
        for entry in self.segments:
            if entry.segment == segment and entry.bank_id in (None, bank_id):
                values |= entry.model_extra or {}
        return ModelSettings.model_validate(values)
