"""A contract for import-linter: a package is used through its `__init__` alone."""

from importlinter import Contract, ContractCheck, output


class ThroughInit(Contract):
    """A module may import its own packages' children, and nothing deeper."""

    def check(self, graph, verbose):
        (root,) = self.session_options["root_packages"]
        own = graph.find_descendants(root) | {root}
        breaches = [
            (importer, imported)
            for importer in sorted(own)
            for imported in sorted(graph.find_modules_directly_imported_by(importer) & own)
            if imported != root and not f"{importer}.".startswith(imported.rpartition(".")[0] + ".")
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check):
        for importer, imported in check.metadata["breaches"]:
            output.print_error(f"{importer} reaches into {imported}")
