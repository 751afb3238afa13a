"""The strategies: which equations a relay can send (its *offers*), and how many the hub takes."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.search._equations import MAX_EQUATION_USERS

StrategyName = Literal["local", "multi-user", "joint", "pooled", "single-user"]

_MAX_COEFFICIENTS = 50_000_000  # of one network's offers; with the hub's table, 1.2 GB


class Strategy(NamedTuple):
    name: StrategyName
    offers_minima: bool = False  # its successive minima, or else its best vector alone
    single_users: bool = True  # whether a vector may have only one nonzero coefficient
    one_per_relay: bool = True
    combines_users: bool = True  # if not, its offers are the users alone

    def largest_rank(self, relays: int, users: int) -> int:
        return min(relays, users) if self.one_per_relay else users

    def offers_per_relay(self, relays: int, users: int) -> int:
        if not self.combines_users:
            return users
        # Of k independent vectors, one is outside the span of the other k − 1 rows. So no best
        # choice of k rows needs a relay's later minima.
        return self.largest_rank(relays, users) if self.offers_minima else 1

    def check_size(self, relays: int, users: int) -> None:
        if users > MAX_EQUATION_USERS:
            raise CnfGeomError(
                f"{users:,} users is over the limit of {MAX_EQUATION_USERS} for a network"
            )
        if users == 1 and not self.single_users:
            raise CnfGeomError(f"the strategy {self.name} needs two or more users")
        if (size := relays * self.offers_per_relay(relays, users) * users) > _MAX_COEFFICIENTS:
            raise CnfGeomError(
                f"with the strategy {self.name}, {relays:,} relays would offer {size:,} "
                f"coefficients, over the limit of {_MAX_COEFFICIENTS:,}; leave out the weakest "
                "relays"
            )


STRATEGIES: dict[str, Strategy] = {
    strategy.name: strategy
    for strategy in (
        Strategy("local"),
        Strategy("multi-user", single_users=False),
        Strategy("joint", offers_minima=True),
        Strategy("pooled", offers_minima=True, one_per_relay=False),
        Strategy("single-user", one_per_relay=False, combines_users=False),
    )
}


def get_strategy(name: object) -> Strategy:
    key = name.strip().lower().replace("_", "-") if isinstance(name, str) else ""
    if key not in STRATEGIES:
        raise CnfGeomError(f"unknown strategy {quoted(name)}: use one of {', '.join(STRATEGIES)}")
    return STRATEGIES[key]


def chosen_strategies(names: Iterable[object] | None, users: int) -> list[Strategy]:
    """The strategies named, each once; by default all but single-user, where they exist."""
    if names is None:
        usual = (rule for rule in STRATEGIES.values() if rule.combines_users)
        return [rule for rule in usual if rule.single_users or users > 1]
    return list(dict.fromkeys(map(get_strategy, names)))
