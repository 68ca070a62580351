from benchmarks.sabotage import load_faults
from tests.support import ROOT


def test_every_fault_still_fits_the_product_and_names_tests_that_exist():
    """After a refactoring, move the fault in benchmarks/sabotage.yaml along with its code."""
    faults = load_faults()
    assert len({fault.name for fault in faults}) == len(faults) > 0
    for fault in faults:
        assert fault.applied_in(ROOT) != (ROOT / fault.file).read_text("utf-8"), fault.name
        assert fault.tests, fault.name
        for test in fault.tests:
            file, _, function = test.partition("::")
            definition = f"def {function}(" if function else "def test_"
            assert definition in (ROOT / file).read_text("utf-8"), f"{fault.name}: {test}"
