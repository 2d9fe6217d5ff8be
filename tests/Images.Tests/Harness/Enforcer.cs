using System.Collections.Concurrent;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Images.Registries;
using PolicyGate.Images.Roots;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Tests.Harness;

/// <summary>
/// The gate with a real verifier, on the world's clock. Its HTTP is recorded, and a test may answer in the registry's
/// place.
/// </summary>
internal sealed class Enforcer : DelegatingHandler
{
    private readonly ImageVerifier _verifier;

    public Enforcer(
        JsonObject policy,
        Func<PullAccess, string?>? pullSecret = null,
        string? dockerConfig = null,
        HttpMessageHandler? transport = null
    )
        : base(transport ?? RegistryHttp.Transport(null))
    {
        World.Add(policy);
        var (http, clock) = (RegistryHttp.Client(this), new WorldClock(World));
        var access = new RegistryAccess(http)
        {
            OwnSecrets = dockerConfig is null ? null : _ => Task.FromResult<List<string>>([dockerConfig]),
            PullSecrets = pullSecret is null
                ? null
                : (pod, _) => Task.FromResult<List<string>>(pullSecret(pod) is { } text ? [text] : []),
        };
        _verifier = new(access, new(new TufDownload(http).FetchAsync, clock), clock);
    }

    /// <summary>No namespace of it needs a grant.</summary>
    public World World { get; } = new World().Set("protect", "[]");

    public ConcurrentQueue<string> Calls { get; } = [];

    /// <summary>Answers a request, or gives null to pass it on.</summary>
    public Func<HttpRequestMessage, Task<HttpResponseMessage?>>? Intercept { get; set; }

    public static HttpResponseMessage Answer(HttpStatusCode status, string body = "") =>
        new(status) { Content = new StringContent(body) };

    public void AnswerAll(HttpStatusCode status) =>
        Intercept = _ => Task.FromResult<HttpResponseMessage?>(Answer(status));

    public Task<Decision> Deploy(string image, string space = "shop") =>
        Decide(Requests.Write(Deployment(image: image), null, new("alice", []), space));

    public async Task<string> Verdict(string image, string space = "shop") => (await Deploy(image, space)).Verdict();

    public Task<Decision> Decide(Request request) => DecideBy(request, TestContext.Current.CancellationToken);

    public Task<Decision> DecideBy(Request request, CancellationToken deadline)
    {
        var (snapshot, images) = (World.Snapshot, _verifier.Gather());
        return images.SettleAsync(
            () => Gate.Decide(snapshot, request, World.Now, new Facts(World.Known, images)),
            deadline
        );
    }

    public Task<HttpResponseMessage> Forward(HttpRequestMessage request) =>
        base.SendAsync(request, CancellationToken.None);

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        Calls.Enqueue(request.RequestUri!.AbsolutePath);
        return (Intercept is null ? null : await Intercept(request))
            ?? await base.SendAsync(request, cancellationToken);
    }

    private sealed class WorldClock(World world) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => world.Now;
    }

    private sealed record Facts(Dictionary<ObjectKey, JsonElement> Known, IImageFacts Images) : IFacts
    {
        public string? CannotCount => null;

        public bool KeepsCount => false;

        public long UsesOf(Digest grantRef) => 0;

        public LookupResult Find(ObjectKey key) => new(Known.GetValueOrDefault(key));
    }
}
