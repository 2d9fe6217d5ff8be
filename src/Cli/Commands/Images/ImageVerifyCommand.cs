using PolicyGate.Cli.Shell;
using PolicyGate.Engine.SignedImages;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Cli.Commands.Images;

internal sealed class ImageVerifyCommand : Subcommand
{
    private readonly Argument<string> _image = new("IMAGE") { Description = "The image, by digest or by tag." };
    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<string> _output = Flags.Output("text", "json");
    private readonly RegistryFlags _registries = new();

    public ImageVerifyCommand()
        : base(
            "verify",
            "Show who signed an image, and whether that satisfies its policies. Exits 0 if so, 1 if not, 2 if it cannot tell.",
            "image verify registry.acme.com/shop/web:1.4 --policy policy/"
        ) => Takes([_image, _policy, _now, _output, .. _registries.Local]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var text = given.GetRequiredValue(_image);
        var image = ImageReference.Parse(text) ?? throw new UsageException($"{Prose.Quote(text)} is not an image name");
        var snapshot = given.LoadPolicy(_policy).Snapshot;
        var policies = snapshot.Images.For(image).ToList();
        if (policies.Count == 0)
            throw new UsageException($"no ImagePolicy in {Prose.List(given.All(_policy))} covers {image.Repository}");

        using var verifier = _registries.Verifier(given);
        var (facts, now) = (verifier.Gather(), given.GetValue(_now) ?? DateTimeOffset.UtcNow);
        var revoked = new RevokedSigners(snapshot.Revocations, now);
        Account Explain(ImagePolicy policy)
        {
            // A tag is judged as the digest that it has now, because the question here is who signed it.
            var evidence = facts.Find(new(image, policy));
            var use = new ImageUse(
                (image with { Digest = image.Digest ?? evidence.Digest?.ToString() }).ToString(),
                null
            );
            return new(
                policy,
                use,
                evidence,
                new ImageEvaluator(snapshot.Revocations, now, facts).EvaluateEvidence(use, policy, evidence)?.Finding
            );
        }

        var accounts = await facts.SettleAsync(() => policies.ConvertAll(Explain), CancellationToken.None);
        var results = accounts.Select(each => ToJson(each, revoked));
        if (given.GetValue(_output) == "json")
            Terminal.Json(new JsonObject { ["results"] = results.ToJsonArray() });
        else
            accounts.ForEach(account => Print(account, revoked));

        if (image.Digest is null && policies.Exists(policy => policy.RequiresDigest))
            Terminal.Note("A workload must name it by digest: see policygate image pin.");

        return accounts.Exists(account => account.Finding is { Code: not Codes.ImageUnverifiable }) ? ExitCode.Denied
            : accounts.Exists(account => account.Finding is not null) ? ExitCode.Undecided
            : ExitCode.Fine;
    }

    private static void Print(Account account, RevokedSigners revoked)
    {
        var verdict = account.Finding is null ? ("verified", TextStyle.Green) : ("not verified", TextStyle.Red);
        Terminal.Line(
            (account.Image.Text + "  ", TextStyle.Bold),
            verdict,
            ($"  under {account.Policy.Name}", TextStyle.Dim)
        );
        foreach (
            var (signer, type, _) in account.Evidence.Statements.DistinctBy(each => (each.Signer, each.PredicateType))
        )
        {
            var what = type == SignedStatement.Signature ? "signed" : $"attested {type}";
            Terminal.Line($"  {what} by {signer}{(revoked.Against(signer) is null ? "" : " (revoked)")}");
        }

        if (account.Finding is not { } finding)
            return;
        Terminal.Line("  " + finding.Headline);
        foreach (var detail in finding.Details)
            Terminal.Line($"    {detail}", TextStyle.Dim);
    }

    private static JsonObject ToJson(Account account, RevokedSigners revoked) =>
        new()
        {
            ["image"] = account.Image.Text,
            ["policy"] = account.Policy.Name,
            ["verified"] = account.Finding is null,
            ["code"] = account.Finding?.Code,
            ["message"] = account.Finding?.Message,
            ["statements"] = account
                .Evidence.Statements.Select(statement =>
                    new JsonObject
                    {
                        ["predicateType"] = statement.PredicateType,
                        ["key"] = (statement.Signer as KeySigner)?.Key.Fingerprint.ToString(),
                        ["issuer"] = (statement.Signer as KeylessSigner)?.Issuer,
                        ["subject"] = (statement.Signer as KeylessSigner)?.Subject,
                        ["revoked"] = revoked.Against(statement.Signer) is not null,
                    }.WithoutNulls()
                )
                .ToJsonArray(),
            ["setAside"] = account.Evidence.SetAside.ToJsonArray(),
        };

    private sealed record Account(ImagePolicy Policy, ImageUse Image, ImageEvidence Evidence, Finding? Finding);
}
