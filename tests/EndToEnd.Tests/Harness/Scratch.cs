using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>A temporary folder, and a shell in it.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("policygate-test-");

    /// <summary>For every program that runs here.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    public Shell Shell => new(_folder.FullName, Variables);

    public string this[string name] => Path.Combine(_folder.FullName, name);

    public string Write(string name, string text)
    {
        AtomicFile.Write(this[name], text);
        return this[name];
    }

    public string Write(string name, params IEnumerable<JsonObject> documents) =>
        Write(name, YamlWriter.Write(documents));

    /// <summary>Writes a shell script that can be run.</summary>
    public string WriteScript(string name, string commands)
    {
        const UnixFileMode Mode = AtomicFile.OwnerOnly | UnixFileMode.UserExecute;
        AtomicFile.Write(this[name], $"#!/bin/sh\n{commands}\n", mode: Mode);
        return this[name];
    }

    /// <summary>Writes NAME.key, the private key that a <see cref="World"/> knows by that name.</summary>
    public void WriteKey(string name)
    {
        Write(
            name + ".key",
            System.Security.Cryptography.PemEncoding.WriteString("PRIVATE KEY", World.Key(name).Pkcs8) + "\n"
        );
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(this[name + ".key"], UnixFileMode.UserRead);
    }

    public string Read(string name) => File.ReadAllText(this[name]);

    public Task<Outcome> Run(string line, string? input = null) => Shell.Run(line, input);

    public async Task<Outcome> Ok(string line, string? input = null) => (await Run(line, input)).Succeeds();

    public void Dispose() => _folder.Delete(recursive: true);
}
