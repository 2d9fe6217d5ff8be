using PolicyGate.Fixtures.Images;

namespace PolicyGate.EndToEnd.Tests.Images;

/// <summary>Registries that hold a signed shop/web:1.</summary>
public sealed class RunningShop : IAsyncLifetime
{
    private (ImageShop Shop, string Signed)? _started;

    internal ImageShop Shop => Started.Shop;

    internal string Signed => Started.Signed;

    private (ImageShop Shop, string Signed) Started =>
        _started ?? throw Xunit.Sdk.SkipException.ForSkip(Cosign.Missing);

    public async ValueTask InitializeAsync() =>
        _started = await ImageShop.Start() is { } shop ? (shop, await shop.Signed(tag: "1")) : null;

    public async ValueTask DisposeAsync() => await Task.Run(() => _started?.Shop.Dispose());
}
