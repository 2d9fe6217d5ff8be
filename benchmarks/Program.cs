using System.Globalization;
using BenchmarkDotNet.Running;
using PolicyGate.Benchmarks.Faults;
using PolicyGate.Benchmarks.Ledger;
using PolicyGate.Benchmarks.Load;

switch (args)
{
    case ["table"]:
        await Throughput.MeasureAsync();
        Rebuilding.Measure();
        await Watching.MeasureAsync();
        await Checking.MeasureAsync();
        await Overlays.MeasureAsync();
        await ThroughApiServer.MeasureAsync();
        return 0;
    case ["check"]:
        await Checking.MeasureAsync();
        await Overlays.MeasureAsync();
        return 0;
    case ["throughput"]:
        await Throughput.MeasureAsync();
        return 0;
    case ["beside", var executable]:
        await Comparison.MeasureAsync(executable);
        return 0;
    case ["watching"]:
        await Watching.MeasureAsync();
        return 0;
    case ["faults"]:
        return await FaultRun.RunAsync() ? 0 : 1;
    case ["soak"]:
        await Throughput.SoakAsync();
        return 0;
    case ["engine", .. var rest]:
        BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(rest);
        return 0;
    case ["ledger", "append", var folder]:
        Measures.Append(folder);
        return 0;
    case ["ledger", "grow", var folder, var database, var count]:
        await Measures.GrowAsync(folder, database, int.Parse(count, CultureInfo.InvariantCulture));
        return 0;
    case ["ledger", "query", var small, var large]:
        return await Measures.CompareQueriesAsync(small, large) ? 0 : 1;
    default:
        Console.Error.WriteLine(
            "Usage: table | check | throughput | beside EXECUTABLE | watching | faults | soak | engine --filter '*' | ledger (see scripts/bench-ledger)"
        );
        return 2;
}
