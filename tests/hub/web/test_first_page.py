def test_the_set_up_list_can_be_hidden_and_brought_back(client):
    for shown in (False, True):
        client.act("/setup/show", shown=shown)
        page = client.page("/")
        assert ("Set up your hub" in page, "Show the set-up list" in page) == (shown, not shown)
