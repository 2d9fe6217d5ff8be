using System.Globalization;
using PolicyGate.LedgerBenchmarks;

switch (args)
{
    case ["append", var folder]:
        Measures.Append(folder);
        return 0;
    case ["grow", var folder, var database, var count]:
        await Measures.GrowAsync(folder, database, int.Parse(count, CultureInfo.InvariantCulture));
        return 0;
    case ["query", var small, var large]:
        return await Measures.CompareQueriesAsync(small, large) ? 0 : 1;
    default:
        Console.Error.WriteLine("Usage: append FOLDER | grow FOLDER DATABASE EVENTS | query SMALL_DATABASE LARGE_DATABASE");
        return 2;
}
