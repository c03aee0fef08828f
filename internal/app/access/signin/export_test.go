package signin

// ProviderClient lets a test answer for a provider whose address it cannot listen on.
var ProviderClient = providerClient
