"""The role of an input: what kind of fact it states. Every list of columns in the code derives from these."""

from enum import Enum


class Role(Enum):
    """Each value completes the sentence "The input states ..."."""

    LABEL = "a name, or how results are shown; it changes no optimum"
    SOURCE = "where other inputs come from: a scenario's change, or a file of series"
    STUDY = "how the whole run is set up, for all its periods"
    AIM = "what the whole run is to achieve"
    CAP = "a yearly cap on the cost, the CExC or the CO2"
    OWN_LIMIT = "a term or a bound of a constraint in the sheet limit"

    EXISTING_CAPACITY = "capacity that is there and paid for"
    RETIREMENT = "when capacity closes"
    DECIDED_CAPACITY = "capacity that is decided, and still to be paid for"
    INVESTMENT_LIMIT = "how much new capacity may or must be built"
    INVESTMENT_COST = "what new capacity costs, and over which life"
    SIZING = "in which sizes new capacity comes"
    EQUIPMENT = "what a unit or a link is, and where it is connected"

    TECHNICAL = "how a unit, a link or a grid performs"
    OPERATING_RULE = "a constraint on operation"
    DEMAND = "a demand, or a fixed import"
    WEATHER = "the weather, or the periods and scenarios that it is drawn from"
    ENERGY_PRICE = "the price of energy that is bought or sold"
    RUNNING_COST = "a cost for each MWh, or for each MW that is started, stopped or online"
    FIXED_COST = "a recurring cost for each kW or kWh"
    PENALTY = "a penalty on a shortage or on curtailment"
    CO2_PRICE = "the price of CO2"
    EMISSION_FACTOR = "the CO2 of a MWh"
    EXERGY = "a factor of the CExC balance"
    MODELLING = "how finely time, units and grids are modelled"
