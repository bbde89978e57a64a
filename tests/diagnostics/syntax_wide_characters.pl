city('東京', café).
	city('大阪' été).
