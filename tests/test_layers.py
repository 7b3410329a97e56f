"""What import-linter's contracts in pyproject.toml cannot say."""

import ast
from collections import Counter
from functools import cache

from running import ROOT
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import HYPOTHESES


def report_imports(node):
    statements = [each for each in ast.walk(node) if isinstance(each, ast.Import | ast.ImportFrom)]
    return {each for each in statements if "report" in ast.unparse(each).replace(".", " ").split()}


def test_results_import_the_report_only_to_show_themselves():
    found = 0
    for path in (ROOT / "workflow" / "subequiv").glob("*/results.py"):
        module = ast.parse(path.read_text("utf-8"))
        methods = [each for kind in module.body if isinstance(kind, ast.ClassDef) for each in kind.body]
        showing = [
            each
            for each in methods
            if getattr(each, "name", "").startswith(("__repr__", "to_text", "__str__", "_repr_", "charts", "tables"))
        ]
        assert report_imports(module) == set().union(*map(report_imports, showing)), path
        found += len(report_imports(module))
    assert found


@cache
def source_nodes():
    paths = sorted((ROOT / "workflow" / "subequiv").rglob("*.py"))
    return [(path, node) for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def test_nothing_branches_on_the_name_of_a_hypothesis_or_an_estimand():
    branches = []
    for path, node in source_nodes():
        if isinstance(node, ast.Compare):
            texts = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
            for noun, names in (("hypothesis", HYPOTHESES), ("estimand", ESTIMANDS)):
                if texts & names.keys() and noun in ast.unparse(node):
                    branches.append(f"{path.name}:{node.lineno}")
    assert branches == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in source_nodes() if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
