from tests.harness import check


def test_optional_cumulative():
    def case(make):
        n = make.random.randrange(4)
        sizes = make.variables(n, 0, 3), make.variables(n, 0, 3)
        tasks = make.variables(n, 0, 4), *sizes, make.literals(n)
        return ("optional_cumulative", *tasks, make.variable(0, 4))

    check(case, fixpoint=False)


def test_optional_no_overlap():
    def case(make):
        n = make.random.randrange(4)
        setups = [[make.random.choice((0, 0, 1, 3)) for _ in range(n)] for _ in range(n)]
        tasks = make.variables(n, 0, 5), make.variables(n, 0, 2), make.literals(n)
        is_strict = make.random.random() < 0.5
        return ("optional_no_overlap", *tasks, is_strict, make.random.choice((None, setups)))

    check(case, fixpoint=False)


def test_reservoir():
    def case(make):
        n = make.random.randrange(5)
        changes = [make.value(-3, 3) for _ in range(n)]
        limits = make.value(-3, 1), make.value(-1, 4)
        return ("reservoir", make.variables(n, 0, 3), changes, make.literals(n), *limits)

    check(case, fixpoint=False)
