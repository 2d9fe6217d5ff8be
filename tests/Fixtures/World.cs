using System.Security.Cryptography;
using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Writing;
using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures;

/// <summary>
/// A cluster named eu whose namespace shop is protected, with the key "root" as its anchor and revocation authority.
/// Keys are made from their names, and each keeps its own sigchain.
/// </summary>
internal sealed class World(DateTimeOffset? start = null)
{
    public const string Authority = "https://authority.example";
    public const long Day = 86400;

    private readonly Dictionary<string, ClaimLink> _heads = [];
    private readonly Dictionary<JsonObject, PolicyDocument> _read = new(ReferenceEqualityComparer.Instance);
    private int _serial;

    public DateTimeOffset Now { get; set; } = start ?? new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public long Seconds => Now.ToUnixTimeSeconds();

    public JsonObject Policy { get; set; } =
        PolicyDocument.Write(
            "TrustPolicy",
            "default",
            Yaml(
                $$"""
                cluster: eu
                region: eu-west
                protect: [{namespaces: [shop, "team-*"]}]
                anchors:
                  - name: platform
                    keys: [{{DidOf("root")}}]
                    actions: [deploy:to_env, deploy:delete, access:debug, access:exec, policy:waive]
                    resources: [k8s://eu]
                revocation: [{issuer: "{{Authority}}", keys: [{{DidOf("root")}}]}]
                """
            )
        );

    /// <summary>Everything but the TrustPolicy.</summary>
    public List<JsonObject> Documents { get; } = [];

    public Dictionary<ObjectKey, JsonElement> Known { get; } = [];

    public Snapshot Snapshot => Snapshot.Build([.. Documents.Prepend(Policy).Select(Read)]);

    public static SigningKey Key(string name) =>
        SigningKey.FromSeed(SHA256.HashData(Encoding.UTF8.GetBytes("test key " + name)));

    /// <summary>A typed identity such as user:alice, or the name of a key.</summary>
    public static Did DidOf(string who) => Did.ParseTyped(who) ?? Key(who).Did;

    public static Digest RefOf(JsonObject grant) => Digest.Of(CanonicalJson.Of(grant["spec"]!["claim"]!));

    public PolicyDocument Read(JsonObject document)
    {
        if (_read.TryGetValue(document, out var known))
            return known;
        var reading = DocumentTypes.Read(document.ToElement());
        return _read[document] =
            reading.Document ?? throw new InvalidOperationException(string.Join("; ", reading.Problems));
    }

    public World Set(string specPath, string yaml)
    {
        Policy = Policy.WithYaml("spec." + specPath, yaml);
        return this;
    }

    public JsonObject Add(JsonObject document)
    {
        Documents.Add(document);
        return document;
    }

    public JsonObject Grant(
        string to = "user:alice",
        string? bind = null,
        string action = "deploy:to_env",
        string resource = "k8s://eu/shop",
        string by = "root",
        JsonObject? parent = null,
        Func<JsonObject, JsonObject>? edit = null,
        string[]? cosigners = null
    )
    {
        var claim = new Claim
        {
            Id = $"00000000-0000-7000-8000-{++_serial:x12}",
            Issuer = DidOf(by),
            Subject = DidOf(to),
            IssuedAt = Seconds - 60,
            Expires = Seconds + Day,
            Previous = _heads.GetValueOrDefault(by),
            Action = action,
            Resource = resource,
            Parent = parent is null ? null : RefOf(parent),
            RawBind = bind is null ? default : Yaml(bind).ToElement(),
        }.ToJson();
        var keys = (cosigners ?? []).Prepend(by).Select(Key);
        var grant = GrantSigning.Sign(
            $"g{_serial}",
            edit?.Invoke(claim) ?? claim,
            keys,
            Did.ParseTyped(to) is null ? to : null
        );
        _heads[by] = new(grant["spec"]!["claim"]!["jti"].Text() ?? "", RefOf(grant));
        return Add(grant);
    }

    public JsonObject Rule(string name, string spec) => Add(PolicyDocument.Write("DenyRule", name, Yaml(spec)));

    public JsonObject Waiver(
        string bind = "{rules: [privileged], purpose: why}",
        string to = "user:alice",
        string resource = "k8s://eu/shop"
    ) => Grant(to, bind, "policy:waive", resource);

    /// <summary>Makes the key's next claim a first claim again, as a restored backup would.</summary>
    public void ForgetSigchain(string key) => _heads.Remove(key);

    public JsonObject Entry(string category, string id) =>
        new JsonObject
        {
            ["id"] = id.Length < 4 ? "entry-" + id : id,
            ["category"] = category,
            ["revokedAt"] = Timestamp.Format(Now.AddMinutes(-1)),
            ["tokenType"] = category == "token" ? "access_token" : null,
            ["clientId"] = category switch
            {
                "token" => "unused",
                "client" => id,
                _ => null,
            },
            ["subjectId"] = category == "subject" ? id : null,
        }.WithoutNulls();

    public JsonObject Token(JsonObject grant) => Entry("token", RefOf(grant).ToString());

    public JsonObject Bundle(
        long sequence,
        JsonObject[] entries,
        string by = "root",
        string issuer = Authority,
        Func<JsonObject, JsonObject>? edit = null
    )
    {
        var bundle = new JsonObject
        {
            ["schemaVersion"] = "1.0.0",
            ["issuer"] = issuer,
            ["issuedAt"] = Timestamp.Format(Now),
            ["sequence"] = sequence,
            ["revocations"] = entries.Select(entry => entry.DeepClone()).ToJsonArray(),
        };
        return Add(SignedBundle.Sign($"b{++_serial}", edit?.Invoke(bundle) ?? bundle, Key(by)));
    }

    public JsonObject Revoke(params JsonObject[] grants) => Bundle(++_serial, [.. grants.Select(Token)]);

    /// <summary>The object, approved by a key that holds the grant.</summary>
    public JsonObject Present(
        JsonObject content,
        JsonObject grant,
        string by,
        Func<PresentationTerms, PresentationTerms>? edit = null,
        string space = "shop"
    )
    {
        var resource = new ResourceId(
            "eu",
            space,
            Kind.Of(content.ToElement()).ToString(),
            Request.NameOf(content.ToElement())!
        );
        var terms = new PresentationTerms(
            $"presentation-{++_serial}",
            Did.Cluster("eu"),
            Seconds,
            Seconds + 600,
            RefOf(grant),
            resource,
            content.ContentDigest()
        );
        return content.With(
            "metadata.annotations.policygate|dev/presentation",
            KeyPresentation.Sign(Key(by), edit?.Invoke(terms) ?? terms)
        );
    }

    public Decision Decide(Request request, IFacts? facts = null) =>
        Gate.Decide(Snapshot, request, Now, facts ?? new KnownObjects(Known));

    public Decision Create(
        JsonObject? content = null,
        string user = "alice",
        string space = "shop",
        string[]? groups = null
    ) => Decide(Requests.Write(content ?? Deployment(), null, new(user, [.. groups ?? []]), space));

    public Decision Update(JsonObject old, JsonObject content, string user = "alice", string subResource = "") =>
        Decide(Requests.Write(content, old, new(user, []), "shop", subResource));

    public string ToYaml() => YamlWriter.Write(Documents.Prepend(Policy));
}
