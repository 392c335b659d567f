namespace DscRouter.Routing.Accounting;

/// <summary>One kind of CSV file. Its rows begin with the start and the end of their interval.</summary>
internal sealed record Sheet(string Name, string[] Columns);

/// <summary>The counts under one key: totals for the metrics, and what has yet to be written to a file. Any thread may count.</summary>
internal abstract class Account
{
    private Journal? _journal;

    public abstract Sheet Sheet { get; }

    protected Lock Gate { get; } = new();

    /// <summary>The cells for what was counted since the last row, or null if that is nothing.</summary>
    public string[]? TakeRow()
    {
        lock (Gate)
        {
            (var hasNews, _journal) = (_journal is not null, null);
            return hasNews ? TakeCells() : null;
        }
    }

    /// <summary>Asks for a row at the end of the interval. It is called under <see cref="Gate"/>.</summary>
    protected void EnterIn(Journal journal)
    {
        if (journal != _journal)
        {
            _journal = journal;
            journal.Enter(this);
        }
    }

    protected abstract string[] TakeCells();
}
