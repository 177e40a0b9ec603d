"""The partial scan for critical links: against the full one, and on Chicago Sketch."""

from scipy.stats import spearmanr

from app.planning.records import ScanOptions
from app.planning.scan import scan
from app.service.planning.runs import assigned
from benchmarks.measuring import parser_for, require, timed
from benchmarks.studies import run_command, study

TOP = 20


def large_network(data):
    run_command("critical-links", data, "Sioux Falls")  # compiles the kernels if need be
    summary, wall_s, cpu_s, peak_mb = run_command("critical-links", data, "Chicago Sketch", top=50)
    ranking = summary["critical_links"]
    require(summary["converged"] and len(ranking) == 50, "Chicago Sketch was not ranked.")
    print("`rpss critical-links --top 50` with CV 0.2 and three classes.\n")
    print("| Network | Closures solved in full | Worst link | Time, s | CPU, s | Memory, MB |")
    print("|---|--:|---|--:|--:|--:|")
    worst = "{from_node}→{to_node}, {vulnerability:.2%}".format_map(ranking[0])
    print(
        f"| Chicago Sketch | {summary['closures']} | {worst} | {wall_s:.0f} | {cpu_s:.0f} "
        f"| {peak_mb:.0f} |\n"
    )


def against_the_full_scan(data):
    print(f"The top {TOP}. Rank correlations are with vulnerability, over the links in use.\n")
    print(
        "| Network | Found | Impact-area index | Estimate | Full, s (CPU) | Partial, s (CPU) "
        "| Time saved (CPU) |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in ("Sioux Falls", "Anaheim"):
        assignment = assigned(study(data, name))
        scan(assignment, ScanOptions(top=1, hops=1, candidates=1))  # loads the kernels
        full, full_s, full_cpu_s = timed(scan, assignment, ScanOptions("full", TOP))
        partial, wall_s, cpu_s = timed(scan, assignment, ScanOptions("partial", TOP))
        found = len(set(full.closures[:TOP]) & set(partial.closures[:TOP]))
        require(found >= TOP - 1, f"{name}: the partial scan found only {found}.")
        require(not full.unconverged, f"{name}: some closures did not converge.")
        rows = [
            (c.vulnerability, *partial.local[c.link][1:])
            for c in full.closures
            if c.link in partial.local
        ]
        _, index, estimate = spearmanr(rows).statistic[0]
        print(
            f"| {name} | {found} | {index:.2f} | {estimate:.2f} | {full_s:.1f} ({full_cpu_s:.1f}) "
            f"| {wall_s:.1f} ({cpu_s:.1f}) "
            f"| {1 - wall_s / full_s:.0%} ({1 - cpu_s / full_cpu_s:.0%}) |"
        )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out Chicago Sketch")
    options = parser.parse_args()
    if not options.quick:
        large_network(options.data)
    against_the_full_scan(options.data)


if __name__ == "__main__":
    main()
