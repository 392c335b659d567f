using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Accounting;

/// <summary>One column of a statistic that <c>count</c> commands name.</summary>
internal sealed class Statistic(string name, int column) : LiveState
{
    private static readonly Measure Counted = new(
        "dsc_diameter_counted_total", "Messages that have passed a count command.", "statistic", "column");

    private static readonly Sheet Counts = new("counts", [.. Counted.Labels, "count"]);

    private readonly ColumnAccount _account = new([name, $"{column}"]);

    public void Count(Journal? journal) => _account.Add(journal);

    public override void Report(Readings readings) => _account.Report(readings);

    private sealed class ColumnAccount(string[] labels) : Account
    {
        private long _total;
        private long _unwritten;

        public override Sheet Sheet => Counts;

        public void Add(Journal? journal)
        {
            lock (Gate)
            {
                _total++;
                if (journal is not null)
                {
                    _unwritten++;
                    EnterIn(journal);
                }
            }
        }

        public void Report(Readings readings) => readings.Counter(Counted, _total, labels);

        protected override string[] TakeCells()
        {
            (var count, _unwritten) = (_unwritten, 0);
            return [.. labels, $"{count}"];
        }
    }
}
