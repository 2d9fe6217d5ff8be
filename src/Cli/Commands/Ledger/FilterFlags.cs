using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Ledger;

/// <summary>The options that pick events.</summary>
internal sealed class FilterFlags
{
    private readonly Option<string?> _resource = Flags.Text(
        "--resource",
        "RESOURCE",
        "A resource or a pattern, such as k8s://eu/shop."
    );
    private readonly Option<string?> _subject = Flags.Text(
        "--subject",
        "WHO",
        "The requester, or the holder of a grant that was used."
    );
    private readonly Option<string?> _grant = Flags.Text(
        "--grant",
        "GRANT",
        $"Any link of a chain, or a waiver: a whole grant_ref, {GrantLookup.Forms}."
    );
    private readonly Option<string?> _code = Flags.Text("--code", "CODE", "A finding's code, such as no_grant.");
    private readonly Option<string?> _type = Flags.Text("--type", "TYPE", "An event type, or denied.");
    private readonly Option<DateTimeOffset?> _since = Moment("--since", "From this time, or from this long ago.");
    private readonly Option<DateTimeOffset?> _until = Moment("--until", "Before this time, or before this long ago.");
    private readonly Option<string[]> _policy = Flags.Policy(required: false);

    public IEnumerable<Symbol> Symbols => [_resource, _subject, _grant, _code, _type, _since, _until, _policy];

    public PolicySet Policy(ParseResult given) => given.LoadPolicy(_policy);

    public EventFilter Read(ParseResult given, PolicySet policy) =>
        new()
        {
            Resource =
                given.GetValue(_resource) is var resource && ResourcePattern.HasScheme(resource ?? "")
                    ? ResourceText.Parse(resource!).ToString()
                    : resource,
            Subject = given.GetValue(_subject) is { } subject ? SubjectOf(subject) : null,
            Grant = given.GetValue(_grant) is { } grant
                ? (Digest.Parse(grant) ?? GrantLookup.Find(grant, policy).Ref).ToString()
                : null,
            Code = given.GetValue(_code),
            Type = given.GetValue(_type) is { } type ? TypeOf(type) : null,
            Since = given.GetValue(_since),
            Until = given.GetValue(_until),
        };

    private static Option<DateTimeOffset?> Moment(string name, string description) =>
        Flags.Parsed(
            name,
            "TIME",
            description,
            $"a time with its zone, such as 2027-01-31T09:00:00Z, or {Duration.Form}",
            text =>
                Duration.Parse(text) is { } seconds ? DateTimeOffset.UtcNow.AddSeconds(-seconds) : Timestamp.Parse(text)
        );

    /// <summary>A bare word is a user name, as with --as. Another producer's DID is taken as it stands.</summary>
    private static string SubjectOf(string text) =>
        Did.ParseTyped(text) is not null || File.Exists(text) ? KeyStore.Identity(text).ToString()
        : text.StartsWith("did:", StringComparison.Ordinal) ? text
        : Did.User(text).ToString();

    private static string TypeOf(string text) =>
        text == "denied" ? EventTypes.Denied
        : EventTypes.All.Contains(text) ? text
        : throw new UsageException(
            $"--type: {Prose.Quote(text)} is not an event type; {Spelling.Hint(text, EventTypes.All.Prepend("denied"))}"
        );
}
