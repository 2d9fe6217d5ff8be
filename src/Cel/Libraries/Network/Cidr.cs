namespace PolicyGate.Cel.Libraries.Network;

/// <summary>An address and a prefix length. The bits after the prefix are kept, and count for equality.</summary>
internal sealed record Cidr(IpAddress Address, int Length)
{
    public Cidr Masked() => this with { Address = Address.Masked(Length) };

    public static Cidr? Parse(string text) =>
        text.Split('/', 2) is [var addressText, var lengthText]
        && IpAddress.Parse(addressText) is { } address
        && Digits.TryParseCanonical(lengthText, out var length)
        && length <= (ulong)address.Width
            ? new Cidr(address, (int)length)
            : null;

    public bool Contains(IpAddress other) =>
        other.Width == Address.Width && other.Masked(Length) == Address.Masked(Length);

    public bool Contains(Cidr other) => other.Length >= Length && Contains(other.Address);

    public override string ToString() => $"{Address}/{Length}";
}
