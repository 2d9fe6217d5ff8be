using System.Security.Cryptography;
using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Cli.Stores;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Writing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Commands.Grants;

/// <summary>Signs a claim, appends it to the issuer's sigchain, and writes it as a Grant.</summary>
internal abstract class IssuingCommand : Subcommand
{
    private readonly Option<string?> _key = Flags.Key();
    private readonly Option<string?> _to = Flags.Text(
        "--to",
        "WHO",
        $"The subject: {Did.Forms}, or a key's file.",
        required: true
    );
    private readonly Option<string?> _resource = Flags.Text("--resource", "RESOURCE", ResourcePattern.Form + ".");
    private readonly Option<long?> _for = Flags.Seconds("--for", "How long it lasts, such as 7d or 2h.");
    private readonly Option<DateTimeOffset?> _until = Flags.Time("--until", "When it expires, in place of --for.");
    private readonly Option<DateTimeOffset?> _from = Flags.Time("--from", "When it starts. The default is now.");
    private readonly BindFlags _bind = new();
    private readonly Option<string?> _name = Flags.Text(
        "--name",
        "NAME",
        "The Grant's name. The default comes from the subject."
    );
    private readonly Option<string?> _out = Flags.Text(
        "--out",
        "PATH",
        "A file or folder to write it to. The default is standard output."
    );
    private readonly Option<string?> _share = Flags.Share();
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly SigchainFlags _chain = new();

    protected IssuingCommand(string name, string description, string example, params string[] moreExamples)
        : base(name, description, example, moreExamples) =>
        Takes([_key, _to, _resource, _for, _until, _from, .. _bind.All, _name, _out, _share, _policy, .. _chain.All]);

    protected static Option<string?> ActionOption(string byDefault) =>
        new Option<string?>("--action")
        {
            HelpName = "ACTION",
            Description = $"One of {string.Join(", ", Verb.Names)}. The default is {byDefault}.",
        }.AcceptOnlyFromAmong([.. Verb.Names]);

    /// <summary>The action, the grant to delegate from if any, and further changes to the bind.</summary>
    protected abstract (string Action, Grant? Parent) Terms(ParseResult given, PolicySet policy, JsonObject bind);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var policy = given.LoadPolicy(_policy);
        var (key, keyPath) = KeySource.OpenIssuer(given.GetValue(_key));
        var bind = _bind.Read(given, policy.Snapshot);
        var (action, parent) = Terms(given, policy, bind);
        var now = DateTimeOffset.UtcNow;
        var to = given.GetRequiredValue(_to)!;
        var claim = new Claim
        {
            Id = Guid.CreateVersion7(now).ToString(),
            Issuer = key.Did,
            Subject = KeyStore.Identity(to),
            IssuedAt = now.ToUnixTimeSeconds(),
            NotBefore = given.GetValue(_from)?.ToUnixTimeSeconds(),
            Expires = ExpiryOf(given, parent?.HeldBy(key), now.ToUnixTimeSeconds()),
            Action = action,
            Resource = given.GetValue(_resource) is { } resource
                ? ResourceText.Parse(resource).ToString()
                : parent?.Claim.Resource ?? throw new UsageException("--resource is required"),
            Parent = parent?.Ref,
            RawBind = bind.ToElement(),
        };
        var holder = claim.Subject.IsKey && Did.ParseTyped(to) is null ? Path.GetFileNameWithoutExtension(to) : null;
        var name =
            given.GetValue(_name)
            ?? $"{Slug(holder ?? (claim.Subject.IsKey ? "key" : claim.Subject.Typed.Split(':', 2)[1]))}-{claim.Id[^8..]}";
        JsonObject Sign(ClaimLink? previous) =>
            GrantSigning.Sign(name, (claim with { Previous = previous }).ToJson(), [key], holder);

        // A claim cannot be taken off a sigchain, so everything that can fail is tried first, on a draft. A stand-in
        // signs that, because the issuer's signature would make it a fork in whatever an agent or a program logs.
        var standIn = SigningKey.FromSeed(RandomNumberGenerator.GetBytes(32));
        Vet(Read(GrantSigning.Sign(name, (claim with { Issuer = standIn.Did }).ToJson(), [standIn], holder)), parent);
        var target =
            given.GetValue(_out) is { } place && (Directory.Exists(place) || Path.EndsInDirectorySeparator(place))
                ? Path.Combine(place, name + ".yaml")
                : given.GetValue(_out);
        if (target is not null)
        {
            AtomicFile.Write(target, "", overwrite: false);
            File.Delete(target);
        }

        var document = await _chain.AppendAsync(given, keyPath, claim, policy, Sign);
        if (given.GetValue(_share) is { } scope)
            document["metadata"]!["labels"] = new JsonObject { [PolicyDocument.ScopeLabel] = scope };
        if (target is null)
            Terminal.Document(YamlWriter.Write(document));
        else
            AtomicFile.Write(target, YamlWriter.Write(document), overwrite: false);

        var grant = Read(document);
        Terminal.Note(
            $"Issued {grant}: {grant.Holder} may {grant.Verb} on {grant.Resource} until {Timestamp.Format(claim.Expires)}.{(target is null ? "" : $" Wrote {target}.")}"
        );
        var isShared = Scoping.Parse(given.GetValue(_share)) != FactScopes.Local;
        GrantCaveats.Tell(grant, parent?.Bind.Intersect(grant.Bind) ?? grant.Bind, isShared);
        if (
            policy.Snapshot.Policy is not null
            && ChainValidator.Of(Snapshot.Build([.. policy.Documents, grant]), grant, now).Failure is { } failure
        )
        {
            Terminal.Warning($"it does not authorise at present. {failure.Headline}");
        }

        return ExitCode.Fine;
    }

    private static Grant Read(JsonObject document) => (Grant)DocumentTypes.Read(document.ToElement()).Document!;

    private static void Vet(Grant draft, Grant? parent)
    {
        if (draft.Defect is { } defect)
            throw new UsageException(defect.Problem.ToString().Replace("spec.claim.payload.", ""));
        if (parent is not null && Delegation.WideningOfTerms(parent, draft) is { } widening)
            throw new UsageException($"authority only goes downwards. {widening.Message}");
        var inherited = parent?.Bind.Intersect(draft.Bind) ?? draft.Bind;
        if (
            draft.Verb!.RequiredBinds.FirstOrDefault(name => !inherited.Has(name)) is { } missing
            && parent?.Claim.Parent is null
        )
        {
            throw new UsageException($"{draft.Verb} needs the bind {missing}");
        }

        foreach (
            var own in draft.Bind.Dimensions.Where(own => own is not (NotBefore or Purpose or Context or PolicyRef))
        )
        {
            var effective = inherited.Dimensions.Single(dimension => dimension.Name == own.Name);
            if (!JsonNode.DeepEquals(own.ToJson(), effective.ToJson()))
                Terminal.Warning($"{own} is wider than the parent allows, so it gives {effective}");
        }
    }

    private static string Slug(string text) =>
        string.Concat(text.ToLowerInvariant().Take(40).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '-')).Trim('-')
            is { Length: > 0 } slug
            ? slug
            : "grant";

    private long ExpiryOf(ParseResult given, Grant? parent, long now)
    {
        var start = Math.Max(now, given.GetValue(_from)?.ToUnixTimeSeconds() ?? now);
        var end = (given.GetValue(_for), given.GetValue(_until)) switch
        {
            (not null, not null) => throw new UsageException("give --for or --until, not both"),
            ({ } seconds, _) => start + seconds,
            (_, { } until) => until.ToUnixTimeSeconds(),
            _ => parent?.Bind.Find<Expiry>()!.Seconds
                ?? throw new UsageException("every grant expires: give --for or --until"),
        };
        if (parent?.Bind.Find<Expiry>() is { } limit && !limit.HoldsAt(now))
        {
            throw new UsageException(
                $"the parent grant expired {GrantSummary.Ends(parent.Bind, DateTimeOffset.UtcNow)}"
            );
        }

        return end > start ? end : throw new UsageException("the grant would expire before it starts");
    }
}
