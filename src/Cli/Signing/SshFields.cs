using System.Buffers.Binary;

namespace PolicyGate.Cli.Signing;

/// <summary>Reads and writes SSH's numbers and length-prefixed strings (RFC 4251, section 5).</summary>
internal sealed class SshFields(ReadOnlyMemory<byte> bytes)
{
    private ReadOnlyMemory<byte> _rest = bytes;

    public static byte[] Number(uint value)
    {
        var encoded = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(encoded, value);
        return encoded;
    }

    public static byte[] String(ReadOnlySpan<byte> value) => [.. Number((uint)value.Length), .. value];

    public byte ReadByte() => Take(1)[0];

    public uint ReadNumber() => BinaryPrimitives.ReadUInt32BigEndian(Take(sizeof(uint)));

    public byte[] ReadString() => Take(ReadNumber()).ToArray();

    public string ReadText() => System.Text.Encoding.UTF8.GetString(ReadString());

    private ReadOnlySpan<byte> Take(uint count)
    {
        if (count > _rest.Length)
            throw new InvalidDataException("a field is cut short");
        var taken = _rest.Span[..(int)count];
        _rest = _rest[(int)count..];
        return taken;
    }
}
