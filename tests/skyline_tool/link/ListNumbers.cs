// Reads a transition list by the rules of Skyline's import, in the culture that is named.
//   mono ListNumbers.exe CULTURE FILE
// For each row it prints the numbers that it finds, by the invariant culture and separated by tabs.
using System;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using System.Threading;

static class ListNumbers
{
    static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    static void Main(string[] arguments)
    {
        var local = Thread.CurrentThread.CurrentCulture = new CultureInfo(arguments[0]);
        var lines = File.ReadAllLines(arguments[1]);
        // The first line decides. With a tab or with more semicolons than commas, Skyline guesses the decimal mark.
        var headers = Cells(lines[0], ',');
        if (Cells(lines[0], '\t').Length > 1 || Cells(lines[0], ';').Length > headers.Length)
            throw new FormatException("Skyline would guess the culture of this list");
        foreach (var line in lines.Skip(1))
        {
            var numbers = headers.Zip(Cells(line, ','), (header, cell) => Numbers(header, cell, local));
            Console.WriteLine(string.Join("\t", numbers.SelectMany(found => found).Select(n => n.ToString("R", Invariant))));
        }
    }

    static string[] Cells(string line, char separator)
    {
        var outsideQuotes = separator + "(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)";
        return Regex.Split(line, outsideQuotes).Select(cell => cell.Trim('"')).ToArray();
    }

    static double[] Numbers(string header, string cell, CultureInfo local)
    {
        if (cell == "")
            return new double[0];
        if (header.EndsWith("Mz"))  // a peptide's m/z may have no exponent
            return new[] { double.Parse(cell, NumberStyles.Number, Invariant) };
        if (header.EndsWith("m/z") || header.StartsWith("Explicit"))
            return new[] { double.Parse(cell, NumberStyles.Float, Invariant) };
        if (header.EndsWith("Charge"))
            return new double[] { int.Parse(cell, local) };
        if (header.EndsWith("Sequence"))
            return Regex.Matches(cell, @"\[(.*?)\]").Cast<Match>().Select(tag => Mass(tag.Groups[1].Value, local)).ToArray();
        return new double[0];
    }

    static double Mass(string text, CultureInfo local)
    {
        double mass;
        var isInvariant = double.TryParse(text, NumberStyles.Float, Invariant, out mass);
        return isInvariant ? mass : double.Parse(text, NumberStyles.Float, local);
    }
}
