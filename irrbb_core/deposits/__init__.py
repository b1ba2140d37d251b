"""Sight deposits and overdrafts, after Dal Prà and Mantovani (2011). Series are monthly and rates are fractions."""

from irrbb_core.deposits.concentration import Concentration, ConcentrationScan, concentration
from irrbb_core.deposits.fit import DepositFit, fit_deposits, monthly_market_rates
from irrbb_core.deposits.profiles import Profile, bucket_profile, core_by_bucket
from irrbb_core.deposits.rates import RateModel, fit_rates
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.deposits.volumes import VolumeModel, fit_volumes, hp_trend

__all__ = [
    "Concentration",
    "ConcentrationScan",
    "DepositFit",
    "ModelSettings",
    "Profile",
    "RateModel",
    "VolumeModel",
    "bucket_profile",
    "concentration",
    "core_by_bucket",
    "fit_deposits",
    "fit_rates",
    "fit_volumes",
    "hp_trend",
    "monthly_market_rates",
]
