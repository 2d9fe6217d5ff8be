using PolicyGate.Authority.Actions;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Cli.Commands.Ledger;

internal sealed class ShowEventCommand : Subcommand
{
    private readonly LedgerFlags _ledger = LedgerFlags.AsArgument();
    private readonly Argument<string> _event = new("EVENT") { Description = "The event's id, as query lists it." };
    private readonly Option<string> _output = Flags.Output("text", "json");

    public ShowEventCommand()
        : base(
            "show",
            "Print one event: who did what, under whose authority and within which bounds. Exits 1 if one of ours fails its own hash.",
            "ledger show ledger/ 006b36ec80a41f09c27d5e13-42"
        ) => Takes([.. _ledger.Symbols, _event, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var id = given.GetRequiredValue(_event);
        using var ledger = await _ledger.OpenAsync(given);
        var entry =
            await ledger.MatchingAsync(new() { Id = id }, default).FirstOrDefaultAsync()
            ?? throw new UsageException($"{ledger.Name}: holds no event {Prose.Quote(id)}");

        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(entry.Json.ToNode()!);
        }
        else
        {
            Terminal.Table([
                .. Rows(entry)
                    .Where(row => !string.IsNullOrEmpty(row.Text))
                    .Select(row => new[] { row.Label, row.Text! }),
            ]);
        }

        if (entry.Chain is not { } chain || EventHash.Problem(entry, chain) is not { } problem)
            return ExitCode.Fine;
        Terminal.Error($"this event is damaged: {problem}");
        return ExitCode.Denied;
    }

    private static IEnumerable<(string Label, string? Text)> Rows(Entry entry)
    {
        yield return ("event", $"{entry.Id} ({entry.Type})");
        yield return ("time", entry.Json.Text("occurredAt"));
        yield return ("outcome", EventText.Outcome(entry));
        yield return ("action", EventText.Action(entry));
        yield return ("resource", entry.Resource);
        yield return ("uid", entry.Uid);
        yield return ("requester", entry.Requester);
        foreach (var image in entry.Images)
            yield return ("image", image);
        yield return ("replicas", $"{entry.Replicas}");
        yield return (
            "content",
            entry.Details.Text("content") ?? entry.Json.At("attachmentBinding").Text("attachment_sha256")
        );
        foreach (var change in entry.Json.At("changes").Items())
            yield return ("change", Change(change));
        if (entry.Details.At("changes_truncated").IsTrue())
            yield return ("change", "and more");
        yield return ("presentation", entry.Presentation);
        foreach (var reliance in entry.AuthorityUses)
        {
            yield return (reliance.Action == Verb.Waive ? "waiver" : "grant", reliance.Links[^1]);
            yield return ("  for", reliance.Action?.Name);
            yield return ("  held by", reliance.Holder);
            foreach (var parent in reliance.Links.Reverse().Skip(1))
                yield return ("  from", parent);
            foreach (var bound in reliance.BindSnapshot.Members())
                yield return ("  bound", $"{bound.Name} {Bound(bound)}");
        }

        foreach (var finding in entry.Details.At("findings").Items())
        {
            var parts = ((string[])["code", "rule", "resource", "field", "revocation", "issuer"])
                .Select(name => finding.Text(name))
                .OfType<string>();
            yield return (finding.Text("severity") ?? "finding", string.Join("  ", parts));
        }

        foreach (var consulted in entry.Details.At("revocations").Items())
        {
            var bundle = consulted.At("sequence").Whole() is { } sequence ? $"bundle {sequence}" : "no bundle";
            yield return ("revocations", $"{bundle} of {consulted.Text("issuer")}");
        }

        yield return ("policy", entry.Json.Text("definitionVersion"));
        yield return ("recorded by", entry.Json.At("source").Text("channelId"));
        yield return ("hash", entry.Hash);
    }

    private static string Change(JsonElement change)
    {
        var values = ((string[])["before", "after"])
            .Select(name => change.At(name))
            .Where(value => value.Exists())
            .Select(value => value.Text() ?? value.GetRawText());
        return $"{change.Text("op")} {change.Text("path")}  {string.Join(" → ", values)}".TrimEnd();
    }

    private static string Bound(JsonProperty bound) =>
        bound.Name is "nbf" or "exp" && bound.Value.Whole() is >= 0 and <= Timestamp.MaxSeconds and var seconds
            ? Timestamp.Format(seconds)
        : bound.Value.Texts() is { IsEmpty: false } texts ? string.Join(", ", texts)
        : bound.Value.GetRawText();
}
