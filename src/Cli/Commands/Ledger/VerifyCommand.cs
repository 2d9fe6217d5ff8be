using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Verifying;

namespace PolicyGate.Cli.Commands.Ledger;

internal sealed class VerifyCommand : Subcommand
{
    private const int MostChainsListed = 50;

    private readonly LedgerFlags _ledger = LedgerFlags.AsArgument();
    private readonly Option<string[]> _keys = Flags.Many(
        "--key",
        "KEY",
        "An enforcer's public key: a did:key or a file. One of them must vouch for every chain."
    );
    private readonly Option<bool> _linksOnly = Flags.Switch(
        "--links-only",
        "Follow other producers' hashes without recomputing them."
    );
    private readonly Option<string> _output = Flags.Output("text", "json");

    public VerifyCommand()
        : base(
            "verify",
            "Check every event, link and checkpoint. Exits 0 if the ledger is intact, 1 if it is damaged, 2 if it is unreadable or empty.",
            "ledger verify ledger/",
            "ledger verify cluster: --context prod-eu",
            "ledger verify ledger.db --key enforcer.pub",
            "ledger verify https://localhost:8443 --ca-file ca.crt --token-file token"
        ) => Takes([.. _ledger.Symbols, _keys, _linksOnly, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var keys = given.All(_keys).Select(KeyOf).ToHashSet();
        var audit = new Audit(keys, given.GetValue(_linksOnly));
        using var ledger = await _ledger.OpenAsync(given);
        using (var bar = new ProgressBar("verifying"))
            await audit.RunAsync(ledger, bar.Show, default);
        if (audit is { Events: 0, Damage: null })
            throw new UsageException($"{ledger.Name}: holds no events");

        if (given.GetValue(_output) == "json")
            Terminal.Json(ToJson(audit));
        else
            Write(audit);
        foreach (var caveat in Caveats(audit, keys))
            Terminal.Note($"note: {caveat}");
        return audit.Damage is null ? ExitCode.Fine : ExitCode.Denied;
    }

    private static Did KeyOf(string text) =>
        KeyStore.Identity(text) is { IsKey: true } key
            ? key
            : throw new UsageException($"--key: {Prose.Quote(text)} is not a key");

    private static void Write(Audit audit)
    {
        if (audit.Damage is { } first)
        {
            Terminal.Line(("damaged  ", TextStyle.Red), (first.ToString(), TextStyle.None));
        }
        else
        {
            Terminal.Line(
                ("intact  ", TextStyle.Green),
                ($"{Prose.Count(audit.Events, "event")} in {Prose.Count(audit.Chains.Count, "chain")}", TextStyle.None)
            );
        }

        // Past a line that cannot be read, what is known of each chain says little.
        if (audit.Damage is { Chain: null })
            return;
        foreach (
            var chain in audit
                .Chains.Where(chain => chain.Damage is null || chain.Damage != audit.Damage)
                .Take(MostChainsListed)
        )
        {
            if (chain.Damage is { } damage)
                Terminal.Line(("  also damaged  ", TextStyle.Red), (damage.ToString(), TextStyle.None));
            else
                Terminal.Line($"  {chain.Name}  {Describe(chain)}");
        }

        if (audit.Chains.Count > MostChainsListed)
            Terminal.Line("  -o json lists every chain", TextStyle.Dim);
    }

    private static string Describe(ChainAudit chain) =>
        string.Join(
            "; ",
            new[]
            {
                chain.Events == 0 ? "no events" : $"events {chain.First} to {chain.Head.Sequence}",
                chain.Cut is { Head.Sequence: > 0 } cut
                    ? $"retention removed those signed up to {Timestamp.Format(cut.Time)}"
                : chain.First > 1 ? "earlier ones were shipped"
                : null,
                chain.Checkpoint is { } signed
                    ? $"signed up to {signed.Head.Sequence} at {Timestamp.Format(signed.Time)} by {signed.Signer}"
                    : "no checkpoint",
            }.OfType<string>()
        );

    /// <summary>What "intact" does not cover for this ledger.</summary>
    private static IEnumerable<string> Caveats(Audit audit, HashSet<Did> keys)
    {
        if (audit.Damage is not null)
            yield break;
        foreach (var place in audit.Torn)
            yield return $"{place}: an unfinished last line was passed over; its request was never answered.";
        if (audit.Unhashed > 0)
            yield return $"an edit would not show in {Prose.Count(audit.Unhashed, "event")} whose hash was not recomputed.";

        if (audit.Chains.Sum(chain => chain.Unsigned) is > 0 and var unsigned)
            yield return $"no checkpoint covers {Prose.Count(unsigned, "event")}, so truncating or rewriting there would not show.";

        var signers = audit.Chains.Select(chain => chain.Checkpoint?.Signer).OfType<Did>().ToHashSet();
        if (keys.Count == 0 && signers.Count > 0)
            yield return "without --key, a chain that was rewritten and signed by another key would pass.";

        foreach (var key in keys.Except(signers))
            yield return $"{key} signs no chain here; if it should, that whole chain is missing.";
    }

    private static JsonObject ToJson(Audit audit) =>
        new()
        {
            ["intact"] = audit.Damage is null,
            ["events"] = audit.Events,
            ["damage"] = ToJson(audit.Damage),
            ["chains"] = audit
                .Chains.Select(chain => new JsonObject
                {
                    ["chain"] = chain.Name,
                    ["first"] = chain.First,
                    ["last"] = chain.Head.Sequence,
                    ["eventHash"] = chain.Head.Hash,
                    ["signedUpTo"] = chain.Checkpoint?.Head.Sequence,
                    ["signedAt"] = chain.Checkpoint is { } signed ? Timestamp.Format(signed.Time) : null,
                    ["signer"] = chain.Checkpoint?.Signer.ToString(),
                    ["cutSignedAt"] = chain.Cut is { } cut ? Timestamp.Format(cut.Time) : null,
                    ["damage"] = ToJson(chain.Damage),
                })
                .ToJsonArray(),
        };

    private static JsonObject? ToJson(Damage? damage) =>
        damage is null
            ? null
            : new()
            {
                ["place"] = damage.Place,
                ["chain"] = damage.Chain,
                ["eventId"] = damage.EventId,
                ["reason"] = damage.Reason,
            };
}
