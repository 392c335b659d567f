using System.Text;
using Spectre.Console;

namespace DscRouter.Output;

/// <summary>
/// Rows under headings, without the columns that are empty. A terminal gets them fitted to its width, and a pipe gets one plain
/// line for each row.
/// </summary>
internal sealed class TextTable(params string[] headings)
{
    private const int MostFittedRows = 500;
    private const int WidestPadding = 60;
    private const int Gap = 2;
    private const string Blank = "-";

    private readonly List<string[]> _rows = [];
    private readonly int[] _widths = new int[headings.Length];
    private int[] _columns = [];

    public void Add(params string[] cells) => _rows.Add(Array.ConvertAll(cells, Terminal.Escaped));

    /// <summary>Prints the rows added since the last call. The headings come again only if those rows fill a new column.</summary>
    public void Print()
    {
        int[] columns = [.. Enumerable.Range(0, headings.Length).Where(i => _columns.Contains(i) || _rows.Exists(row => row[i] != ""))];
        var isFirst = _columns.Length == 0;
        if (columns.Length > _columns.Length)
        {
            _rows.Insert(0, Array.ConvertAll(headings, heading => heading.ToUpperInvariant()));
        }

        _columns = columns;
        if (isFirst && columns.Length > 0 && _rows.Count <= MostFittedRows && !Console.IsOutputRedirected)
        {
            PrintFitted();
        }
        else
        {
            PrintPlain();
        }

        _rows.Clear();
    }

    public void Print(string whenEmpty)
    {
        if (_rows.Count == 0)
        {
            Terminal.Message(whenEmpty);
        }

        Print();
    }

    /// <summary>Prints any rows after an empty line.</summary>
    public void PrintAsParagraph()
    {
        if (_rows.Count > 0)
        {
            Terminal.Line();
            Print();
        }
    }

    // Cells are Text and never Markup, so brackets in them mean nothing.
    private void PrintFitted()
    {
        var table = new Table().NoBorder();
        foreach (var column in _columns)
        {
            var heading = new Text(_rows[0][column], new Style(decoration: Decoration.Bold));
            table.AddColumn(new TableColumn(heading).PadLeft(0).PadRight(Gap));
        }

        foreach (var row in _rows.Skip(1))
        {
            table.AddRow(_columns.Select(column => new Text(row[column] is "" ? Blank : row[column])));
        }

        Terminal.Results.Flush();
        AnsiConsole.Write(table);
    }

    private void PrintPlain()
    {
        foreach (var column in _rows.Count > 0 ? _columns : [])
        {
            _widths[column] = Math.Max(_widths[column], Math.Min(_rows.Max(row => row[column].Length), WidestPadding));
        }

        var (line, output) = (new StringBuilder(), Terminal.Results);
        foreach (var row in _rows)
        {
            var padding = 0;
            foreach (var column in _columns)
            {
                var cell = row[column] is "" ? Blank : row[column];
                line.Append(' ', padding).Append(cell);
                padding = Math.Max(_widths[column] - cell.Length, 0) + Gap;
            }

            output.WriteLine(line);
            line.Clear();
        }
    }
}
