using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Engine.Linting;

/// <summary>The terms of a chain that no request to this cluster can meet.</summary>
internal sealed class UnsatisfiableBinds(Snapshot snapshot, TrustPolicy policy, Chain chain)
{
    private static readonly FieldPath Payload = FieldPath.Of("spec", "claim", "payload");

    /// <summary>The context keys that stand for a resource's segments.</summary>
    private static readonly ImmutableArray<string?> SegmentKeys = [null, "ns", "kind", "name"];

    private readonly Bind _bind = chain.Bind;
    private readonly Grant _grant = chain.Leaf;

    public IEnumerable<Finding> Find() =>
        OfResource()
            .Select(finding => finding with { Field = Payload["resource"] })
            .Concat(
                from dimension in _bind.Dimensions
                from finding in Of(dimension, dimension.ToJson().ToElement())
                select finding with { Field = Payload["bind"][dimension.Name] }
            );

    private static Finding[] Violated(string message) => [new(Codes.BindViolated, message)];

    private static Finding[] Unenforceable(string message) => [new(Codes.UnenforceableBind, message)];

    private IEnumerable<Finding> OfResource()
    {
        var resource = _grant.Resource!;
        if (!resource.Segments[0].Matches(policy.Cluster))
            yield return new(Codes.NoGrant, $"It covers {resource}, and this cluster is {policy.Cluster}.");
        if (
            resource.Segments[2] is { IsPrefix: false, Text: var written }
            && BuiltInKinds.Parse(written)?.ToString() is var kind
            && kind != written
        )
        {
            yield return new(
                Codes.NoGrant,
                $"It covers nothing: {Prose.Quote(written)} is {(kind is null ? BuiltInKinds.Problem(written) : $"spelt {kind} in a resource.")}"
            );
        }
    }

    private IEnumerable<Finding> Of(Dimension dimension, JsonElement value) =>
        dimension switch
        {
            _ when value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == 0 => Violated(
                $"Its {dimension.Name} bind allows nothing: {Sources(dimension.Name)}."
            ),
            NotBefore start when !start.HoldsAt(chain.Expires!.Value - 1, policy.ClockSkew) => Violated(
                $"It starts at {Timestamp.Format(start.Seconds)} and ends at {Timestamp.Format(chain.Expires.Value)}."
            ),
            Audience when !value.Texts().Contains(policy.Enforcer.ToString()) => Violated(
                $"It has {dimension}, and this enforcer is {policy.Enforcer}."
            ),
            Geofence when policy.Region is null => Unenforceable(
                "It has a geofence, and the TrustPolicy names no region."
            ),
            Geofence when !value.Texts().Contains(policy.Region) => Violated(
                $"It has {dimension}, and this cluster is in {policy.Region}."
            ),
            Network when policy.SourceAddressExtra is null => Unenforceable(
                "It binds net, and the TrustPolicy sets no sourceAddressExtra."
            ),
            MaxUses { Limit: 0 } => [new(Codes.UsesExhausted, $"It allows no use: {Sources(dimension.Name)}.")],
            Channel => OfChannel(value.Texts()),
            Context => value.Members().SelectMany(fact => OfFact(fact.Name, fact.Value.Texts())),
            Purpose purpose => purpose
                .Values.Where(text => Purpose.LooksLikeDigest(text) && Digest.Parse(text) is null)
                .SelectMany(text => Unenforceable($"Its purpose {Prose.Quote(text)} is not a whole digest.")),
            PolicyRef reference => reference
                .Digests.Where(digest => snapshot.Rules.Find(digest) is null)
                .SelectMany(digest =>
                    Unenforceable(
                        $"Its policyRef is {digest}, and no DenyRule has that digest. Editing a rule changes it."
                    )
                ),
            WaivedRules when _grant.Verb != Verb.Waive => Unenforceable(
                $"It binds rules, which only {Verb.Waive} can meet."
            ),
            WaivedRules waived => waived.Names.Where(name => name != WaivedRules.Every).SelectMany(OfWaivedRule),
            _ => [],
        };

    private string Sources(string name) =>
        string.Join(
            "; ",
            chain.Binds.SelectMany(source =>
                source
                    .Bind.Dimensions.Where(dimension => dimension.Name == name)
                    .Select(dimension => $"{chain.SourceOf(source.Link)} has {dimension}")
            )
        );

    private Finding[] OfChannel(ImmutableArray<string> profiles)
    {
        if (!profiles.Any(Channels.Observable.Contains))
            return Unenforceable($"Admission cannot observe its channel, {Prose.List(profiles)}.");

        var subject = _grant.Claim.Subject;
        return profiles.Contains(Channels.Of(subject))
            ? []
            : Violated($"Its channel is {Prose.List(profiles)}, which {subject.Typed} cannot use.");
    }

    private Finding[] OfFact(string key, ImmutableArray<string> values)
    {
        // Of all the facts, only an entry of userInfo.extra can have several values.
        if (values.Length > 1 && !key.StartsWith("extra:", StringComparison.Ordinal))
            return Violated($"Its context needs {key} to have several values at once: {Sources("context")}.");

        return SegmentKeys.IndexOf(key) is > 0 and var segment && !_grant.Resource!.Segments[segment].Matches(values[0])
            ? Violated($"Its context needs {key} to be {Prose.Quote(values[0])}, which lies outside {_grant.Resource}.")
            : [];
    }

    private Finding[] OfWaivedRule(string name) =>
        snapshot.Rules.All.FirstOrDefault(rule => rule.Name == name) switch
        {
            null => Unenforceable(
                $"It waives {Prose.Quote(name)}, and there is no such DenyRule"
                    + (
                        Spelling.Nearest(name, snapshot.Rules.All.Select(rule => rule.Name)) is { } near
                            ? $"; did you mean {Prose.Quote(near)}?"
                            : "."
                    )
            ),
            { IsWaivable: false } => Unenforceable($"It waives {name}, which is not waivable."),
            _ => [],
        };
}
