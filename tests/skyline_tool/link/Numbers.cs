// Numbers.exe CULTURE boundary|annotation TEXT...: print the number that each text is on a computer of that culture.
using System;
using System.Globalization;
using System.Linq;

static class Numbers
{
    static void Main(string[] arguments)
    {
        CultureInfo.CurrentCulture = new CultureInfo(arguments[0]);
        var invariant = CultureInfo.InvariantCulture;
        foreach (var text in arguments.Skip(2))
        {
            // Only a boundary is tried in the user's culture first.
            double number;
            bool isRead = arguments[1] == "boundary" && double.TryParse(text, out number);
            number = isRead ? double.Parse(text) : double.Parse(text, invariant);
            Console.WriteLine(number.ToString("R", invariant));
        }
    }
}
