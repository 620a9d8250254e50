"""A bicycle configurator on the store: choose, see what is left, and undo."""

import fdcore as fd

PRICES = {
    "frame": {"city": 300, "touring": 450, "racing": 900},
    "gears": {"single": 40, "hub": 180, "derailleur": 120},
    "drive": {"chain": 20, "belt": 110},
    "motor": {"none": 0, "front": 500, "middle": 850},
}


class Configurator:
    def __init__(self, budget):
        model = fd.Model()
        self.parts = {
            part: model.int_var(0, len(prices) - 1, name=part) for part, prices in PRICES.items()
        }
        has = self.has
        model.add(has("drive", "belt").implies(~has("gears", "derailleur")))
        model.add(has("frame", "racing").implies(has("gears", "derailleur") & has("motor", "none")))
        model.add(has("motor", "middle").implies(~has("gears", "single")))
        prices = (fd.element(list(PRICES[part].values()), x) for part, x in self.parts.items())
        model.add(fd.sum(prices) <= budget)
        self.store = model.store()

    def has(self, part, option):
        return self.parts[part] == list(PRICES[part]).index(option)

    def choose(self, part, option):
        self.store.push()
        self.store.add(self.has(part, option))

    def undo(self):
        self.store.pop()

    def options(self):
        """Exactly the options that still lead to a whole bicycle."""
        domains = self.store.supported(list(self.parts.values()))
        return {
            part: [list(PRICES[part])[index] for index in domain]
            for part, domain in zip(self.parts, domains, strict=True)
        }


if __name__ == "__main__":
    shop = Configurator(budget=1400)
    shop.choose("drive", "belt")
    print("with a belt:", shop.options())
    shop.undo()
    shop.choose("motor", "middle")
    print("with a middle motor:", shop.options())
