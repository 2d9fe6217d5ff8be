using System.Collections.Immutable;
using CsCheck;
using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Tests;

public class AuthorityProperties
{
    private static readonly Gen<string> Binds = Seeded
        .Any(
            "maxReplicas: 2",
            "maxReplicas: 5",
            "images: [r.example/*]",
            "images: [r.example/a/*, nginx:1]",
            "images: [r.example/a/web, nginx]",
            "geofence: [eu-west, us]",
            "geofence: us",
            "aud: [did:k8s:cluster:eu, other]",
            "net: [10.0.0.0/8]",
            "net: [10.1.0.0/16, 11.0.0.0/8]",
            "context: {name: web}",
            "context: {name: api, ns: shop}",
            "channel: [k8s-authn:v1, manifest:v1]",
            "channel: manifest:v1",
            "purpose: one",
            "purpose: two",
            "ttl: 5",
            "maxUses: 3",
            "exp: 1798761700",
            "nbf: 1798761000"
        )
        .Array[0, 3]
        .Select(parts => $"{{{string.Join(", ", parts.DistinctBy(part => part.Split(':')[0]))}}}");

    private static readonly Gen<(string Action, string Resource, string Bind)> Terms = Gen.Select(
        Seeded.Any("deploy:to_env", "deploy:to_env", "deploy:create", "deploy:update"),
        Seeded.Any("k8s://eu", "k8s://eu/shop", "k8s://eu/shop", "k8s://eu/sh*", "k8s://eu/*/deployment.apps/w*"),
        Binds
    );

    private static readonly Gen<Request> Requests = Gen.Select(
        Gen.Int[1, 4],
        Seeded.Any("r.example/a/web:1", "r.example/b", "nginx:1"),
        Seeded.Any("web", "web", "api"),
        Seeded.Any("shop", "shop", "team-a"),
        Seeded.Any("10.1.0.1", "10.2.0.1"),
        (replicas, image, name, space, address) =>
            Fixtures.Requests.Write(
                Deployment(replicas, image, name),
                null,
                new("alice", [], new Dictionary<string, ImmutableArray<string>> { ["ip"] = [address] }),
                space
            )
    );

    [Fact]
    public void A_child_never_allows_what_its_parent_denies()
    {
        var allowed = 0;
        Gen.Select(Terms, Terms, Requests)
            .Holds(
                500,
                sample =>
                {
                    var (parent, child, request) = sample;
                    var (direct, delegated) = (NewWorld(), NewWorld());
                    direct.Grant("user:alice", parent.Bind, parent.Action, parent.Resource);
                    delegated.Grant(
                        "user:alice",
                        child.Bind,
                        child.Action,
                        child.Resource,
                        "lead",
                        delegated.Grant("lead", parent.Bind, parent.Action, parent.Resource)
                    );
                    if (!delegated.Decide(request).Allowed)
                        return;
                    allowed++;
                    Assert.True(direct.Decide(request).Allowed);
                }
            );
        Assert.InRange(allowed, 20, 480);
    }

    [Fact]
    public void Intersection_is_order_independent() =>
        Gen.OneOf(Binds, Seeded.Any("{rules: ['*']}", "{rules: [a, b]}", "{rules: [b, c]}"))
            .Array[4]
            .SelectMany(binds => Gen.Shuffle(binds).Select(order => (binds, order)))
            .Holds(
                1000,
                sample =>
                {
                    var (left, right) = (sample.binds.Select(Read).ToList(), sample.order.Select(Read).ToList());
                    Assert.Equal(
                        left.Aggregate((a, b) => a.Intersect(b)).ToJson().ToText(),
                        right[0].Intersect(right[1]).Intersect(right[2].Intersect(right[3])).ToJson().ToText()
                    );
                }
            );

    [Fact]
    public void The_intersection_holds_exactly_when_every_bind_does() =>
        Gen.Select(Binds, Binds, Requests)
            .Holds(
                500,
                sample =>
                {
                    var (one, other, request) = sample;
                    var world = NewWorld();
                    var snapshot = world.Snapshot;
                    var occasion = new DecisionContext(snapshot, request, world.Now, KnownObjects.None).ForBinds(
                        RequestedActions.Of(request, snapshot.Policy!.Settings).Single()
                    );
                    bool Holds(Bind bind) => !bind.Dimensions.SelectMany(dimension => dimension.Test(occasion)).Any();
                    Assert.Equal(Holds(Read(one)) && Holds(Read(other)), Holds(Read(one).Intersect(Read(other))));
                }
            );

    [Fact]
    public void A_change_to_any_signed_value_is_denied()
    {
        var world = NewWorld();
        world.Grant("user:earlier");
        var parent = world.Grant("lead", "{maxReplicas: 5, images: [registry.example/*], context: {ns: shop}}");
        world.Grant(
            by: "lead",
            parent: parent,
            bind: "{purpose: fix, aud: [did:k8s:cluster:eu]}",
            edit: claim => claim.With("nbf", 5)
        );
        Assert.True(world.Create().Allowed);

        var places =
            from link in Enumerable.Range(1, 2)
            from leaf in Leaves(world.Documents[link]["spec"]!, "spec")
            select (link, leaf.Path, leaf.Value);
        Gen.Select(Seeded.Any(places.ToArray()), Gen.Int[0, 500], Gen.Char["019afAZ-_:/*"], Gen.Int[0, 5])
            .Holds(
                600,
                sample =>
                {
                    var ((link, path, value), position, letter, mode) = sample;
                    JsonNode? changed =
                        mode == 0 ? null
                        : value.Text() is { } text
                            ? text.Remove(position % text.Length, mode == 1 ? 0 : 1)
                                .Insert(position % text.Length, $"{letter}")
                        : value.ToElement().GetInt64() + position + 1;
                    if (JsonNode.DeepEquals(changed, value))
                        return;

                    var original = world.Documents[link];
                    world.Documents[link] = original.With(path, changed);
                    Assert.False(world.Create().Allowed);
                    world.Documents[link] = original;
                }
            );
    }

    [Fact]
    public void Adding_a_revocation_never_allows_more_except_by_ending_a_fork()
    {
        var (revoked, forksEnded) = (0, 0);
        Gen.Select(Gen.Select(Gen.Bool, Gen.Int[0, 3], Binds).Array[1, 3], Gen.Int[0, 99].Array[1, 3], Requests)
            .Holds(
                300,
                sample =>
                {
                    var (grants, picks, request) = sample;
                    var world = NewWorld();
                    var parent = world.Grant("lead", resource: "k8s://eu");
                    foreach (var (delegated, fork, bind) in grants)
                    {
                        if (fork == 0)
                            world.ForgetSigchain(delegated ? "lead" : "root");
                        world.Grant(
                            bind: bind,
                            resource: "k8s://eu",
                            by: delegated ? "lead" : "root",
                            parent: delegated ? parent : null
                        );
                    }

                    JsonObject[] pool =
                    [
                        .. world.Documents.Select(world.Token),
                        world.Entry("subject", "alice"),
                        world.Entry("key", World.DidOf("lead").ToString()),
                    ];
                    var entries = picks.Select(pick => pool[pick % pool.Length]).ToArray();
                    world.Bundle(1, entries[1..]);
                    var (before, snapshot) = (world.Decide(request), world.Snapshot);
                    world.Bundle(2, entries);
                    var after = world.Decide(request);

                    revoked += before.Allowed && !after.Allowed ? 1 : 0;
                    if (before.Allowed || !after.Allowed)
                        return;
                    forksEnded++;
                    Assert.Contains(
                        after.Chains.Single().Links,
                        link => snapshot.Grants.Sigchains.RivalsOf(link).Any()
                    );
                }
            );
        Assert.True(revoked > 10 && forksEnded > 0, $"The cases revoked {revoked} and ended {forksEnded} forks.");
    }

    private static World NewWorld() => new World().Set("sourceAddressExtra", "ip");

    private static Bind Read(string yaml) => Bind.Read(Yaml(yaml).ToElement());

    private static IEnumerable<(string Path, JsonNode Value)> Leaves(JsonNode node, string path) =>
        node switch
        {
            JsonObject map => map.SelectMany(entry => Leaves(entry.Value!, $"{path}.{entry.Key}")),
            JsonArray list => list.SelectMany((item, index) => Leaves(item!, $"{path}.{index}")),
            _ => [(path, node)],
        };
}
