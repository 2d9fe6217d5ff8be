using PolicyGate.Fixtures.Images;

[assembly: AssemblyFixture(typeof(SharedShop))]
