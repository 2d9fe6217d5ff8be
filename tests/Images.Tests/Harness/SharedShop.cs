[assembly: AssemblyFixture(typeof(SharedShop))]

namespace PolicyGate.Images.Tests.Harness;

/// <summary>The registries and signers that all tests share, with one signed image for those that only read.</summary>
public sealed class SharedShop : IAsyncLifetime
{
    private ImageShop? _shop;

    internal ImageShop Shop => _shop ?? throw Xunit.Sdk.SkipException.ForSkip(Cosign.Missing);

    internal string Signed { get; private set; } = "";

    public async ValueTask InitializeAsync()
    {
        if ((_shop = await ImageShop.Start()) is not null)
            Signed = await _shop.Signed(tag: "signed");
    }

    public ValueTask DisposeAsync()
    {
        _shop?.Dispose();
        return ValueTask.CompletedTask;
    }
}
