using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Histories;

/// <summary>
/// Two admins with a key and a clone each, a cluster and its peer. It keeps its own account of what was revoked and of
/// who deployed what, to hold against the product's.
/// </summary>
internal sealed class Team
{
    private static readonly string[] Users = ["alice", "bob", "carol"];

    private readonly World _world = new();
    private readonly bool _hasStableIssuer;
    private readonly Admin[] _admins = [new("ann"), new("ben")];
    private readonly ModelCluster _home;
    private readonly ModelCluster _peer;
    private readonly Dictionary<string, Grant> _issued = [];
    private readonly Dictionary<ModelCluster, Dictionary<string, BundleEntry>> _revoked = [];
    private readonly HashSet<string> _lifted = [];
    private readonly List<JsonObject> _applied = [];
    private readonly Dictionary<string, Running> _running = [];
    private int _serial;

    /// <param name="hasStableIssuer">Otherwise the issuer is the first admin's key, as commit ffc5a04 wrote it.</param>
    public Team(bool hasStableIssuer)
    {
        (_hasStableIssuer, _home, _peer) = (hasStableIssuer, new(_world), new(_world));
        (_revoked[_home], _revoked[_peer]) = ([], []);
        ApplyPolicy();
    }

    /// <summary>How often each thing has happened, to show that the histories are not idle.</summary>
    public Dictionary<string, int> Seen { get; init; } = [];

    private string Issuer =>
        _hasStableIssuer ? RevocationAuthority.StablePrefix + "1" : World.DidOf(_admins[0].Key).ToString();

    private List<Grant> Held => [.. _home.Snapshot.Grants.All.OrderBy(grant => grant.Name, StringComparer.Ordinal)];

    public void Do(Step step, int admin, int pick, bool flag)
    {
        _world.Now = _world.Now.AddSeconds(step == Step.Wait ? 9 * 3600 : pick % 2);
        Action<Admin, int, bool>? act = step switch
        {
            Step.Issue => Issue,
            Step.Delegate => Delegate,
            Step.Revoke => Revoke,
            Step.Lift => Lift,
            Step.Rotate => Rotate,
            Step.Prune => Prune,
            Step.Revert => Revert,
            Step.Restart => (_, _, isPeer) => (isPeer ? _peer : _home).Restart(),
            Step.Sync => (_, _, _) => Sync(),
            Step.Deploy => Deploy,
            _ => null,
        };
        act?.Invoke(_admins[admin], pick, flag);
        CheckRevocations(_home);
        CheckRevocations(_peer);
        CheckImpact();
    }

    private static T? Pick<T>(List<T> items, int pick) => items.Count == 0 ? default : items[pick % items.Count];

    private void Count(string what) => Seen[what] = Seen.GetValueOrDefault(what) + 1;

    private void ApplyPolicy()
    {
        var keys = $"[{string.Join(", ", _admins.Select(admin => World.DidOf(admin.Key)))}]";
        _world.Set("anchors.0.keys", keys).Set("revocation", $"[{{issuer: '{Issuer}', keys: {keys}}}]");
        Assert.True(_home.Apply(_world.Policy).Allowed && _peer.Apply(_world.Policy).Allowed);
    }

    private void Issue(Admin admin, int pick, bool losesSigchain)
    {
        if (losesSigchain)
            admin.Sigchain.Clear();
        var subject = (pick % 5) switch
        {
            3 => "group:devs",
            4 => "lead",
            var user => "user:" + Users[user],
        };
        Sign(admin.Key, admin.Sigchain, subject, null);
    }

    private void Delegate(Admin admin, int pick, bool flag)
    {
        if (Pick(Held.FindAll(grant => grant.Subject == World.DidOf("lead")), pick) is { } parent)
            Sign("lead", [], "user:" + Users[pick % Users.Length], parent);
    }

    /// <summary>Whatever was pruned or lost, the next grant is never refused as a fork.</summary>
    private void Sign(string key, List<Grant> sigchain, string subject, Grant? parent)
    {
        var revocations = _home.Snapshot.Revocations.At(_world.Now);
        var head = SigchainHead.Of(
            sigchain,
            Held.Where(grant => grant.Claim.Issuer == World.DidOf(key)),
            grant => revocations.Against(grant) is not null
        );
        var claim = new Claim
        {
            Id = $"00000000-0000-7000-8000-{++_serial:x12}",
            Issuer = World.DidOf(key),
            Subject = World.DidOf(subject),
            IssuedAt = _world.Seconds,
            Expires = _world.Seconds + World.Day,
            Previous = head is null ? null : new(head.Claim.Id, head.Ref),
            Action = "deploy:to_env",
            Resource = "k8s://eu/shop",
            Parent = parent?.Ref,
        };
        var document = GrantSigning.Sign($"g{_serial:d4}", claim.ToJson(), [World.Key(key)], null);
        Assert.True(_home.Apply(document).Allowed, "A new grant was refused.");
        sigchain.Add(_issued[World.RefOf(document).ToString()] = (Grant)_world.Read(document));
    }

    private void Revoke(Admin admin, int pick, bool seesCluster)
    {
        var entry =
            pick % 3 != 0 && Pick([.. _issued.Keys], pick / 3) is { } grantRef
                ? _world.Entry("token", grantRef)
                : _world.Entry("subject", World.DidOf("user:" + Users[pick / 3 % Users.Length]).ToString());
        entry["reason"] = $"r{++_serial}";
        Publish(admin, seesCluster, null, next => next.Add(entry));
    }

    private void Lift(Admin admin, int pick, bool seesCluster) =>
        Publish(
            admin,
            seesCluster,
            null,
            next =>
            {
                if (Pick([.. next.Entries], pick) is not { } chosen)
                    return;

                // A lift is of an id, and so also of another admin's entry for it that this one had stood in for.
                var same = next.Lift([chosen.Id]).Concat(_revoked[_home].Values.Where(entry => entry.Id == chosen.Id));
                _lifted.UnionWith(same.Select(entry => entry.Key));
            }
        );

    /// <summary>An admin who is refused runs the command again, until the cluster takes the bundle.</summary>
    private void Publish(Admin admin, bool seesCluster, string? adopted, Action<NextBundle> change)
    {
        var policy = _home.Snapshot.Policy;
        List<SignedBundle> seen = [.. admin.Files.TakeLast(1).Select(_world.Read).Cast<SignedBundle>()];
        var own = seen.ToList();
        seen.AddRange(seesCluster ? _home.Bundles : []);
        var held = seen.Where(bundle => bundle.Content.Issuer == Issuer)
            .Select(bundle => AcceptedBundle.Verify(bundle, policy))
            .OfType<AcceptedBundle>()
            .ToList();
        var kept = seen.Where(bundle =>
            own.Contains(bundle) && held.Exists(each => each.Bundle == bundle)
            || adopted is not null && bundle.IsBy(World.Key(adopted).Public)
        );
        var next = new NextBundle(
            new RevocationIndex(policy, [], held, []),
            Issuer,
            [.. kept.Select(bundle => bundle.Content)],
            _world.Now
        );
        change(next);
        var text = next.ToJson(new() { ["issuedAt"] = Timestamp.Format(_world.Now) });
        admin.Files.Add(SignedBundle.Sign("revocations", text, World.Key(admin.Key)));
        if (Apply(admin.Files[^1]))
            return;
        Count("refused");
        Publish(admin, _serial++ % 2 == 0, null, _ => { });
    }

    private bool Apply(JsonObject document)
    {
        var review = _home.Apply(document);
        if (!review.Allowed)
            return false;
        _applied.Add(document);
        foreach (var finding in review.Findings)
            Count(finding.Code);

        // An entry that nobody lifted counts from the moment that a bundle with it is taken, whatever its sequence.
        Track(_home, ((SignedBundle)_world.Read(document)).Content);
        return true;
    }

    private void Track(ModelCluster cluster, BundleContent bundle)
    {
        if (bundle.Issuer != Issuer || cluster.Snapshot.Revocations.Superseding(bundle, _world.Now) is not null)
            return;
        foreach (var entry in bundle.Entries)
            _revoked[cluster].TryAdd(entry.Key, entry);
    }

    private void Rotate(Admin admin, int pick, bool adopts)
    {
        var old = admin.Key;
        (admin.Key, admin.Sigchain) = ($"{admin.Name}{++_serial}", []);
        ApplyPolicy();
        if (adopts)
            Publish(admin, pick % 2 == 0, old, _ => { });
    }

    private void Prune(Admin admin, int pick, bool flag)
    {
        var snapshot = _home.Snapshot;
        _home.Delete(document => document is Grant grant && !ChainValidator.Of(snapshot, grant, _world.Now).Passed);
    }

    /// <summary>The admin's file goes back, and so does the cluster's resource, or that is deleted.</summary>
    private void Revert(Admin admin, int pick, bool deletes)
    {
        if (admin.Files.Count > 0)
            admin.Files.RemoveAt(admin.Files.Count - 1);
        if (deletes)
            _home.Delete(document => document is SignedBundle);
        else if (Pick(_applied, pick) is { } earlier)
            Apply(earlier);
    }

    private void Sync()
    {
        foreach (var bundle in _home.Served.Select(each => each.Bundle))
        {
            _peer.Apply(
                bundle
                    .ToJson()
                    .With("metadata.name", bundle.Content.Digest.Hex)
                    .WithYaml("metadata.labels", $"{{{PolicyDocument.OriginLabel}: home}}")
            );
        }

        foreach (var grant in _home.Resources.Where(document => _world.Read(document) is Grant))
            _peer.Apply(grant);
        var snapshot = _peer.Snapshot;
        _peer.Delete(document => Fact.IsObsolete(document, snapshot, _world.Now));

        // The peer now owes what the origin owes, as far as a listed key vouches for it.
        foreach (
            var held in _home.Snapshot.Revocations.InForce(Issuer, _world.Now).Bundles.Where(each => each.IsTrusted)
        )
        {
            foreach (var entry in held.Content.Entries.Where(entry => Owed(_home).Any(owed => owed.Key == entry.Key)))
                _revoked[_peer].TryAdd(entry.Key, entry);
        }
    }

    /// <summary>A create, a release or a scale-up. A create of what exists is admitted, and then fails.</summary>
    private void Deploy(Admin admin, int pick, bool scales)
    {
        var (name, user) = ($"web{pick % 2}", Users[pick / 2 % Users.Length]);
        var old = _running.GetValueOrDefault(name);
        var isCreate = old is null || pick % 7 == 0;
        var content =
            isCreate ? Deployment(1, $"web:{++_serial}").With("metadata.name", name).With("metadata.uid", $"u{_serial}")
            : scales ? old!.Content.With("spec.replicas", ++_serial + 1)
            : old!.Content.With("spec.template.spec.containers.0.image", $"web:{++_serial}");
        var request = Requests.Write(content, isCreate ? null : old!.Content, new(user, ["devs"]));
        var decision = Gate.Decide(_home.Snapshot, request, _world.Now, KnownObjects.None);
        if (!decision.Allowed)
            return;

        var draft = Receipt.Of(_home.Snapshot, Digest.Of([]), request, decision, _world.Now);
        var receipt = Entry.Parse(draft.Seal(ChainHead.Begin(_world.Now), "test", _world.Now, new()).Line, out _)!;
        var history = old?.History ?? new(receipt.ResourceId!);
        history.Add(ObjectWrite.Of(receipt)!);
        string[] authority =
        [
            World.DidOf("user:" + user).ToString(),
            .. receipt.AuthorityUses.SelectMany(use => use.Links),
        ];
        _running[name] =
            old is not null && isCreate ? old
            : old is not null && scales ? old with { Content = content }
            : new(content, authority, history);
    }

    /// <summary>
    /// Under a stable issuer only a lift will do. Under a key's own DID, a warning that names it does too.
    /// </summary>
    private IEnumerable<BundleEntry> Owed(ModelCluster cluster) =>
        _revoked[cluster]
            .Values.Where(entry =>
                !_lifted.Contains(entry.Key)
                && (
                    _hasStableIssuer
                    || !cluster.Warnings.Exists(text =>
                        text.StartsWith($"{entry} is no longer", StringComparison.Ordinal)
                    )
                )
            );

    private void CheckRevocations(ModelCluster cluster)
    {
        foreach (var entry in Owed(cluster))
        {
            Count(cluster == _home ? "owed" : "owed by the peer");
            if (_issued.GetValueOrDefault(entry.Id) is { } grant)
            {
                var revocations = cluster.Snapshot.Revocations.At(_world.Now);
                Assert.True(revocations.Against(grant) is not null, $"{entry} is not revoked.");
                continue;
            }

            var request = Requests.Write(Deployment(), null, new(entry.Id.Split(':')[^1], ["devs"]));
            var decision = Gate.Decide(cluster.Snapshot, request, _world.Now, KnownObjects.None);
            Assert.False(decision.Allowed, $"{entry} is admitted.");
        }
    }

    private void CheckImpact()
    {
        var owed = Owed(_home).Select(entry => entry.Id).ToHashSet();
        foreach (var (name, running) in _running.Where(each => owed.Overlaps(each.Value.Authority)))
        {
            Count("impact");
            var standing = running.History.Behind(running.Content.ToElement());
            var listed = RevokedAdmissions.In(running.History, _home.Snapshot, _world.Now);
            Assert.True(listed.Any(each => standing.Contains(each.Admission)), $"{name} is not listed.");
        }
    }

    private sealed record Running(JsonObject Content, string[] Authority, ObjectHistory History);

    private sealed class Admin(string name)
    {
        public string Name { get; } = name;

        public string Key { get; set; } = name;

        public List<Grant> Sigchain { get; set; } = [];

        /// <summary>Each version of the bundle's file, the last being on disk.</summary>
        public List<JsonObject> Files { get; } = [];
    }
}

internal enum Step
{
    Issue,
    Delegate,
    Revoke,
    Lift,
    Rotate,
    Prune,
    Revert,
    Restart,
    Sync,
    Deploy,
    Wait,
}
