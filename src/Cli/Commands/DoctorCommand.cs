using PolicyGate.Cli.Doctor;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands;

internal sealed class DoctorCommand : Subcommand
{
    private readonly ClusterFlags _cluster = new();
    private readonly Option<string> _output = Flags.Output("text", "json");

    public DoctorCommand()
        : base(
            "doctor",
            "Check an installation from outside, and give the remedy for each fault. It changes nothing.",
            "doctor",
            "doctor --context prod-eu --installed-in security -o json"
        ) => Takes([.. _cluster.All, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var checks = await Diagnosis.RunAsync(_cluster.Connect(given).Client, _cluster.InstalledIn(given));
        var exit = checks.Max(check => check.Status) switch
        {
            CheckStatus.Fault => ExitCode.Denied,
            CheckStatus.Unknown => ExitCode.Undecided,
            _ => ExitCode.Fine,
        };
        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(
                new JsonObject
                {
                    ["healthy"] = exit == ExitCode.Fine,
                    ["checks"] = checks.Select(check => check.ToJson()).ToJsonArray(),
                }
            );
            return exit;
        }

        foreach (var check in checks)
            Write(check);
        var (faults, unknown) = (Count(CheckStatus.Fault), Count(CheckStatus.Unknown));
        Terminal.Line(
            (faults > 0 ? Prose.Count(faults, "fault") : "No fault found")
                + (unknown > 0 ? $", and {Prose.Count(unknown, "check")} could not be made." : "."),
            TextStyle.Bold
        );
        return exit;

        int Count(CheckStatus status) => checks.Count(check => check.Status == status);
    }

    private static void Write(Check check)
    {
        var style = check.Status switch
        {
            CheckStatus.Ok => TextStyle.Green,
            CheckStatus.Fault => TextStyle.Red,
            _ => TextStyle.Yellow,
        };
        var reason = check.Status is CheckStatus.Fault or CheckStatus.Advice ? check.Reason + ": " : "";
        Terminal.Line(
            ($"{check.StatusText,-8}", style),
            ($"{check.Name,-18}{reason}{check.Message}", TextStyle.None)
        );
        if (check.Remedy is not null)
            Terminal.Line(($"{"",-8}{"  next",-18}", TextStyle.Dim), (check.Remedy, TextStyle.None));
    }
}
